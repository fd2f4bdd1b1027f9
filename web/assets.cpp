#include "web/assets.h"

#include <cstdint>

// The assembler copies each file in, which takes milliseconds where a C array would take seconds.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name to declare.
#define ROACERT_EMBED_FILE(symbol, file)                                                      \
  asm(".pushsection .rodata\n" #symbol ": .incbin \"" ROACERT_WEB_DIR "/" file "\"\n" #symbol \
      "_end: .balign 8\n" #symbol "_size: .quad " #symbol "_end - " #symbol "\n.popsection"); \
  extern "C" [[gnu::visibility("hidden")]] const char symbol[];                               \
  extern "C" [[gnu::visibility("hidden")]] const std::uint64_t symbol##_size
// NOLINTEND(bugprone-macro-parentheses)

#define ROACERT_EMBED(name, file)               \
  ROACERT_EMBED_FILE(roacert_web_##name, file); \
  ROACERT_EMBED_FILE(roacert_web_##name##_gz, file ".gz")

#define ROACERT_ASSET(name, type)                            \
  Asset {                                                    \
    type, {roacert_web_##name, roacert_web_##name##_size}, { \
      roacert_web_##name##_gz, roacert_web_##name##_gz_size  \
    }                                                        \
  }

ROACERT_EMBED(page, "index.html");
ROACERT_EMBED(script, "app.js");
ROACERT_EMBED(style, "app.css");
ROACERT_EMBED(icon, "favicon.svg");
ROACERT_EMBED(licenses, "licenses.txt");

namespace roacert {

std::optional<Asset> find_asset(std::string_view path) {
  if (path == "/" || path == "/index.html") return ROACERT_ASSET(page, "text/html; charset=utf-8");
  if (path == "/app.js") return ROACERT_ASSET(script, "text/javascript; charset=utf-8");
  if (path == "/app.css") return ROACERT_ASSET(style, "text/css; charset=utf-8");
  if (path == "/favicon.svg") return ROACERT_ASSET(icon, "image/svg+xml");
  if (path == "/licenses.txt") return ROACERT_ASSET(licenses, "text/plain; charset=utf-8");
  return std::nullopt;
}

}  // namespace roacert
