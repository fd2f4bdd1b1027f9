#include "server/queue/text.h"

#include <fmt/core.h>
#include <sys/random.h>

#include <clocale>
#include <cstdint>
#include <cstdlib>
#include <cwctype>
#include <system_error>

#include "proto/io/json.h"

namespace roacert {

std::string storable(const std::string& text) {
  const Json valid = Json::parse(Json(text).dump());
  std::string result;
  for (const char c : valid.text())
    result += c == '\0' ? std::string_view("\uFFFD") : std::string_view(&c, 1);
  return result;
}

std::string folded(const std::string& text) {
  static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  std::string result = storable(text);
  std::wstring wide(result.size(), L'\0');
  const locale_t before = uselocale(utf8);
  if (const size_t count = std::mbstowcs(wide.data(), result.c_str(), wide.size()); count <= wide.size()) {
    for (wchar_t& letter : wide) letter = static_cast<wchar_t>(std::towlower(static_cast<wint_t>(letter)));
    result.resize(4 * count);
    result.resize(std::wcstombs(result.data(), wide.c_str(), result.size()));
  }
  uselocale(before);
  return result;
}

std::string random_id() {
  std::uint64_t bits = 0;
  if (getentropy(&bits, sizeof bits) != 0)
    throw std::system_error(errno, std::generic_category(), "getentropy");
  return fmt::format("{:016x}", bits);
}

}  // namespace roacert
