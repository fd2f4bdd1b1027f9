// Tells JSON from YAML, and turns JSON as people write it into strict JSON with the same lines.
#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/intake/yaml.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// Enough for 2,000 neurons in any shape. Two layers of 1,000 have the most weights.
constexpr size_t kMaxValues = 1'300'000;
constexpr size_t kMaxKeys = 100'000;

[[noreturn]] void fail(std::string_view text, size_t at, std::string_view message) {
  throw InputError("", fmt::format("not valid JSON: line {}: {}",
                                   std::ranges::count(text.substr(0, at), '\n') + 1, message));
}

/// The offset after the comment at `at`, or `at` itself if there is none.
size_t skip_comment(std::string_view text, size_t at) {
  const std::string_view rest = text.substr(at);
  if (rest.starts_with("//") || rest.starts_with('#')) return std::min(text.find('\n', at), text.size());
  if (!rest.starts_with("/*")) return at;
  const size_t end = text.find("*/", at + 2);
  if (end == std::string_view::npos) fail(text, at, "this comment is never closed");
  return end + 2;
}

size_t skip_blanks(std::string_view text, size_t at) {
  for (size_t before = std::string_view::npos; before != at;) {
    before = at;
    at = skip_comment(text, std::min(text.find_first_not_of(" \t\n", at), text.size()));
  }
  return at;
}

size_t skip_string(std::string_view text, size_t at) {
  for (++at; at < text.size() && text[at] != '"'; ++at) at += text[at] == '\\' ? 1 : 0;
  return std::min(at + 1, text.size());
}

/// The offset after the numbers from the digit at `at` on, whose commas it adds to `values`. A file of
/// weights is nearly all such lists, which are strict JSON already if they are JSON at all.
size_t skip_numbers(std::string_view text, size_t at, size_t& values) {
  const char* const end = text.data() + text.size();
  const auto is_numeric = [](char c) { return (c >= '0' && c <= '9') || c == '.' || c == '-' || c == 'e'; };
  const char* next = text.data() + at;
  for (;; ++values) {
    while (next != end && is_numeric(*next)) ++next;
    if (next == end || *next != ',') break;
    const char* following = next + 1;
    while (following != end && (*following == ' ' || *following == '\n')) ++following;
    if (following == end || !is_numeric(*following)) break;
    next = following;
  }
  return static_cast<size_t>(next - text.data());
}

std::string strict_json(std::string_view text) {
  std::string strict;
  strict.reserve(text.size());
  size_t trailing_comma = std::string_view::npos;
  size_t values = 0;
  size_t keys = 0;
  char last = ',';
  for (size_t at = 0, end = 0; at < text.size(); at = end) {
    end = skip_blanks(text, at);
    if (end == at && text.substr(at).starts_with("\u00A0")) end += 2;
    if (end > at) {
      for (const char c : text.substr(at, end - at)) strict += c == '\n' ? '\n' : ' ';
      continue;
    }
    const std::string_view rest = text.substr(at);
    if (rest.starts_with("\u201C") || rest.starts_with("\u201D") || rest.starts_with("\u201E")) {
      fail(text, at, "a typographic quotation mark; use the straight one, \"");
    }
    const char c = rest[0];
    if ((c == '}' || c == ']') && trailing_comma != std::string_view::npos) strict[trailing_comma] = ' ';
    trailing_comma =
        c == ',' && last != ',' && last != '[' && last != '{' ? strict.size() : std::string_view::npos;
    last = c;
    const bool minus = rest.starts_with("\u2212") || rest.starts_with("\u2013");
    end = c == '"'      ? skip_string(text, at)
          : is_digit(c) ? skip_numbers(text, at, values)
                        : at + (minus ? 3 : 1);
    if (c == ',' || c == '[' || c == '{') ++values;
    if (c == ':') ++keys;
    if (values > kMaxValues || keys > kMaxKeys) {
      throw InputError(
          "", fmt::format("a document may have {} keys and {} values at most", kMaxKeys, kMaxValues));
    }
    strict += minus ? "-" : text.substr(at, end - at);
  }
  return strict;
}

/// A mapping in braces whose first key has no double quotes is YAML's flow style.
bool is_json(std::string_view text, size_t start) {
  if (text[start] != '{') return text[start] == '[';
  const size_t key = skip_blanks(text, start + 1);
  return key == text.size() ||
         (text[key] != '\'' && std::isalpha(static_cast<unsigned char>(text[key])) == 0);
}

/// yaml-cpp reads a tab in the indentation as part of a key, or as no indentation at all.
void refuse_tabs(std::string_view text) {
  for (size_t at = 0, line = 1; at < text.size(); ++line) {
    const size_t end = std::min(text.find('\n', at), text.size());
    const std::string_view content = trim(text.substr(at, end - at));
    if (text[at] == '\t' && !content.empty() && !content.starts_with('#')) {
      throw InputError("", fmt::format("not valid YAML: line {} is indented with a tab; use spaces", line));
    }
    at = end + 1;
  }
}

/// Text copied from a web page has no-break spaces, which YAML does not count as spaces.
std::string with_plain_spaces(std::string_view text) {
  std::string plain;
  for (size_t at = 0; at < text.size(); ++at) {
    const bool no_break = text.substr(at).starts_with("\u00A0");
    plain += no_break ? ' ' : text[at];
    at += no_break ? 1 : 0;
  }
  return plain;
}

}  // namespace

std::string_view importable_kind(std::string_view bytes) {
  constexpr size_t kLookedAt = 1 << 16;
  constexpr char kNewestOnnx = 31;  // the field ir_version comes first, and is 10 or so today
  if (bytes.starts_with("MATLAB ") && bytes.substr(0, 32).find("MAT-file") != std::string_view::npos)
    return "a MATLAB file";
  if (bytes.size() > 2 && bytes[0] == '\x08' && bytes[1] > 0 && bytes[1] <= kNewestOnnx)
    return "an ONNX network";
  if (bytes.starts_with("ULog\x01") || bytes.starts_with("H Product:Blackbox")) return "a flight log";
  const std::string_view start = trim(bytes.substr(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0, kLookedAt));
  if (start.starts_with('<') && start.find("<airframe") != std::string_view::npos)
    return "a Paparazzi airframe";
  const bool has_setting =
      start.starts_with("set indi_") || start.find("\nset indi_") != std::string_view::npos;
  return has_setting ? "a list of Indiflight's settings" : "";
}

Json read_document(std::string_view bytes) {
  if (const std::string_view kind = importable_kind(bytes); !kind.empty())
    throw InputError("", fmt::format("this is {}, not a job; `roacert import` makes a job of it", kind));
  const std::string text = decode_text(bytes);
  const size_t start = skip_blanks(text, 0);
  if (start == text.size()) throw InputError("", "the document is empty");
  if (is_json(text, start)) return Json::parse(strict_json(text));
  if (text[start] != '{') refuse_tabs(text);
  return parse_yaml(with_plain_spaces(text));
}

}  // namespace roacert
