// From a file to UTF-8 text.
#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <optional>
#include <system_error>

#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

using namespace std::string_view_literals;

/// Nothing if the bytes are not valid in that encoding.
std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t handle = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(handle) == -1)
    throw std::system_error(errno, std::generic_category(), encoding);
  const std::unique_ptr<void, int (*)(iconv_t)> converter(handle, iconv_close);
  std::string text(3 * bytes.size(), '\0');
  char* in = const_cast<char*>(bytes.data());  // iconv only reads it
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  if (iconv(handle, &in, &in_left, &out, &out_left) == static_cast<size_t>(-1)) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

/// The encoding that the first bytes show: a byte-order mark, or the zeros of an ASCII character.
const char* declared_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return "UTF-8";
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.substr(1, 3) == "\0\0\0"sv) return "UTF-32LE";
  if (bytes[0] == 0) return "UTF-16BE";
  return bytes[1] == 0 ? "UTF-16LE" : nullptr;
}

/// Whether bytes that are not UTF-8 can be Windows-1252. Western text has its accents singly or in pairs,
/// where other code pages give long runs of high bytes; and "\xC3" before a symbol is UTF-8 that has been
/// damaged.
bool looks_western(std::string_view bytes) {
  size_t run = 0;
  for (size_t i = 0; i < bytes.size(); ++i) {
    const auto byte = static_cast<unsigned char>(bytes[i]);
    run = byte < 0x80 || byte == 0xA0 ? 0 : run + 1;
    if (run >= 4 || (i > 0 && bytes[i - 1] == '\xC3' && (byte & 0xC0) == 0x80)) return false;
  }
  return true;
}

/// Text pasted from Markdown keeps its lines, but loses the fence round it.
void remove_fence(std::string& text) {
  const size_t first = text.find('\n');
  const size_t last = text.rfind("\n```");
  if (!text.starts_with("```") || last == std::string::npos ||
      !trim(std::string_view(text).substr(last + 4)).empty())
    return;
  text.erase(last + 1).erase(0, first);
}

bool is_ascii(std::string_view bytes) {
  int seen = 0;
  for (const char c : bytes) seen |= c;
  return (seen & 0x80) == 0;
}

/// Lines may end with CR LF or with CR alone.
std::string with_line_feeds(std::string_view text) {
  std::string lines;
  lines.reserve(text.size());
  for (size_t end = text.find('\r'); end != std::string_view::npos; end = text.find('\r')) {
    lines.append(text.substr(0, end)).push_back('\n');
    text.remove_prefix(end + (text.substr(end + 1).starts_with('\n') ? 2 : 1));
  }
  lines.append(text);
  return lines;
}

std::string transcode(std::string_view bytes) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError("", "this is a spreadsheet or an archive, not text; save it as CSV, JSON or YAML");
  }
  const char* declared = declared_encoding(bytes);
  if (declared == nullptr && is_ascii(bytes)) return std::string(bytes);
  auto text = to_utf8(bytes, declared != nullptr ? declared : "UTF-8");
  if (!text && declared == nullptr && looks_western(bytes)) text = to_utf8(bytes, "WINDOWS-1252");
  if (text) return std::move(*text);
  throw InputError("", declared != nullptr
                           ? fmt::format("the file starts as {} text, but is cut short or damaged", declared)
                           : "the file is in an unknown encoding, or mixes two; save it as UTF-8");
}

}  // namespace

std::string read_bytes(const std::string& path, size_t max_bytes) {
  const auto failure = [&] {
    return InputError("", fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)));
  };
  const std::unique_ptr<FILE, int (*)(FILE*)> owned(path == "-" ? nullptr : std::fopen(path.c_str(), "rbe"),
                                                    std::fclose);
  FILE* file = path == "-" ? stdin : owned.get();
  if (file == nullptr) throw failure();
  std::string bytes;
  std::array<char, 65536> block{};
  while (const size_t count = std::fread(block.data(), 1, block.size(), file)) {
    bytes.append(block.data(), count);
    if (bytes.size() > max_bytes) {
      throw InputError("", fmt::format("{} is larger than the limit of {} MB", path, max_bytes >> 20));
    }
  }
  if (std::ferror(file) != 0) throw failure();
  return bytes;
}

std::string decode_text(std::string_view bytes) {
  const std::string decoded = transcode(bytes);
  std::string_view rest = decoded;
  while (rest.starts_with("\uFEFF")) rest.remove_prefix(3);
  if (rest.ends_with('\x1A')) rest.remove_suffix(1);  // the end-of-file mark of DOS
  std::string text = with_line_feeds(rest);
  if (const size_t nul = text.find('\0'); nul != std::string::npos) {
    throw InputError("", fmt::format("line {} holds a NUL, so the file is not text",
                                     std::ranges::count(text.substr(0, nul), '\n') + 1));
  }
  remove_fence(text);
  return text;
}

}  // namespace roacert
