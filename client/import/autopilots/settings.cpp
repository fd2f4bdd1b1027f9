#include "client/import/autopilots/settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

std::optional<Rational> whole_setting(const std::string& text) {
  constexpr size_t kLongest = 10;  // no setting is wider than 32 bits
  if (text == "ON" || text == "OFF") return Rational(text == "ON" ? 1 : 0);
  const std::string digits = text.substr(text.starts_with('-') ? 1 : 0);
  if (digits.empty() || digits.size() > kLongest || !std::ranges::all_of(digits, is_digit))
    return std::nullopt;
  return Rational(Integer(text, 10));
}

}  // namespace

std::string in_capitals(std::string text) {
  for (char& c : text) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  return text;
}

std::string in_small_letters(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

bool Settings::is_on(const std::string& key) const {
  if (!has(key)) return false;
  const std::string text = in_capitals(entries_.at(key).text);
  return text != "OFF" && text.find_first_not_of("0., ") != std::string::npos;
}

std::string Settings::word(const std::string& key, const std::string& usual) const {
  read_.insert(key);
  return has(key) ? in_capitals(entries_.at(key).text) : usual;
}

size_t Settings::choice(const std::string& key, const std::vector<std::string_view>& words,
                        size_t usual) const {
  if (!has(key)) return usual;
  const std::string given = word(key, "");
  for (size_t i = 0; i < words.size(); ++i) {
    if (given == words[i] || given == std::to_string(i)) return i;
  }
  fail(key, fmt::format("must be one of {}", fmt::join(words, ", ")));
}

std::vector<Rational> Settings::numbers(const std::string& key, std::vector<Rational> usual) const {
  if (!has(key)) return usual;
  const std::vector<std::string> items = split(word(key, ""), ',');
  for (size_t i = 0; i < items.size(); ++i) {
    const std::optional<Rational> value = whole_setting(items[i]);
    if (!value) fail(key, "must be whole numbers, with commas between them");
    if (i < usual.size()) usual[i] = *value;
  }
  return usual;
}

Rational Settings::number(const std::string& key, int usual) const {
  if (!has(key)) return usual;
  const std::optional<Rational> value = whole_setting(word(key, ""));
  if (!value) fail(key, "must be one whole number");
  return *value;
}

Rational Settings::real(const std::string& key) const {
  constexpr size_t kMostDigits = 60;
  constexpr double kLargest = 1e30;
  const std::string text = word(key, "");
  const std::optional<Rational> value =
      text.size() <= kMostDigits ? parse_rational(text, kMostDigits, kMostDigits) : std::nullopt;
  if (!value || std::abs(to_double(*value)) > kLargest) fail(key, "must be one number, with a decimal point");
  const std::string shortest = fmt::format("{}", static_cast<float>(to_double(*value)));
  return parse_rational(shortest, kMostDigits, kMostDigits).value_or(*value);
}

void Settings::fail(const std::string& key, const std::string& rule) const {
  if (!has(key)) throw InputError("", fmt::format("{} is not set, and with its default {}", key, rule));
  const Entry& entry = entries_.at(key);
  throw InputError(
      "", fmt::format("{}: {} is \"{}\", but {}", entry.place, entry.name, abridged(entry.text, 200), rule));
}

}  // namespace roacert
