#include "client/cli/arguments.h"

#include <fmt/core.h>

#include <charconv>

#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {

std::string Arguments::text(std::string_view name, std::string_view fallback) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::string(fallback) : found->second.front();
}

std::vector<std::string> Arguments::all(std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::vector<std::string>() : found->second;
}

std::vector<std::pair<std::string, std::string>> Arguments::assignments(std::string_view name) const {
  std::vector<std::pair<std::string, std::string>> pairs;
  for (const std::string& item : all(name)) {
    const size_t sign = item.find('=');
    const std::string key = trimmed(item.substr(0, sign));
    const std::string value = sign == std::string::npos ? "" : trimmed(item.substr(sign + 1));
    if (key.empty() || value.empty()) {
      throw InputError("", fmt::format("{} is \"{}\", but must be NAME=VALUE", name, item));
    }
    for (const auto& earlier : pairs) {
      if (earlier.first == key) throw InputError("", fmt::format("{} gives {} twice", name, key));
    }
    pairs.emplace_back(key, value);
  }
  return pairs;
}

std::vector<std::string> Arguments::list(std::string_view name) const {
  return has(name) ? split(text(name), ',') : std::vector<std::string>();
}

long Arguments::integer(std::string_view name, long low, long high, long fallback) const {
  if (!has(name)) return fallback;
  const std::string given = text(name);
  long value = 0;
  const auto [end, error] = std::from_chars(given.data(), given.data() + given.size(), value);
  if (error != std::errc() || end != given.data() + given.size() || value < low || value > high) {
    throw InputError(
        "", fmt::format("{} is \"{}\", but must be a whole number from {} to {}", name, given, low, high));
  }
  return value;
}

void Arguments::forbid(const std::vector<std::string_view>& names, std::string_view reason) const {
  for (const std::string_view name : names) {
    if (has(name)) throw InputError("", fmt::format("{} {}", name, reason));
  }
}

}  // namespace roacert
