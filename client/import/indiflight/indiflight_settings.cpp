#include "client/import/indiflight/indiflight_settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// A line's first word, in small letters, and the rest without its comment.
struct CliLine {
  std::string command;
  std::string rest;
};

std::string in_case(std::string text, int (*change)(int)) {
  for (char& c : text) c = static_cast<char>(change(static_cast<unsigned char>(c)));
  return text;
}

std::vector<CliLine> cli_lines(std::string_view bytes) {
  std::vector<CliLine> lines;
  for (const std::string& whole : split(decode_text(bytes), '\n')) {
    const std::string line = trimmed(whole.substr(0, std::min(whole.find('#'), whole.find("//"))));
    const size_t gap = std::min(line.find_first_of(" \t"), line.size());
    lines.push_back({in_case(line.substr(0, gap), std::tolower), trimmed(line.substr(gap))});
  }
  return lines;
}

std::optional<Rational> whole_number(const std::string& text) {
  constexpr size_t kLongest = 10;  // no setting is wider than 32 bits
  const std::string digits = text.substr(text.starts_with('-') ? 1 : 0);
  if (digits.empty() || digits.size() > kLongest || !std::ranges::all_of(digits, is_digit))
    return std::nullopt;
  return Rational(Integer(text, 10));
}

}  // namespace

bool is_indiflight_text(std::string_view bytes) {
  try {
    return std::ranges::any_of(cli_lines(bytes), [](const CliLine& line) {
      return line.command == "set" && in_case(line.rest, std::tolower).starts_with("indi_");
    });
  } catch (const InputError&) {
    // Binary, or text in an unknown encoding, which the reader of the settings will then name.
    return bytes.find("set indi_") != std::string_view::npos;
  }
}

IndiflightSettings::IndiflightSettings(std::string path, std::string_view bytes, std::optional<long> profile)
    : path_(std::move(path)) {
  std::map<long, std::map<std::string, Value>> profiles;
  const std::vector<CliLine> lines = cli_lines(bytes);
  for (size_t i = 0; i < lines.size(); ++i) {
    const auto& [command, rest] = lines[i];
    const auto refuse = [&](std::string_view form) {
      throw InputError("", fmt::format("{}:{}: the line must read \"{}\"", path_, i + 1, form));
    };
    if (command == "indiprofile" && !rest.empty()) {
      const std::optional<Rational> number = whole_number(rest);
      if (!number || *number < 0) refuse("indiprofile NUMBER");
      profile_ = to_long(number.value_or(0), Rounding::down);
    }
    if (command != "set") continue;
    const std::vector<std::string> sides = split(rest, '=', 2);
    if (sides.size() != 2 || sides[0].empty()) refuse("set NAME = VALUE");
    const std::string name = in_case(sides[0], std::tolower);
    (name.starts_with("indi_") ? profiles[profile_] : values_)[name] = {sides[1], i + 1};
  }
  profile_ = profile.value_or(profile_);
  if (!profiles.contains(profile_)) {
    std::vector<std::string> present;
    present.reserve(profiles.size());
    for (const auto& entry : profiles) present.push_back(std::to_string(entry.first));
    throw InputError("", fmt::format("{} sets nothing in indiprofile {}; give --profile with one of {}",
                                     path_, profile_, join(present, ", ")));
  }
  values_.merge(profiles[profile_]);
}

std::vector<std::string> IndiflightSettings::names() const {
  std::vector<std::string> names;
  names.reserve(values_.size());
  for (const auto& entry : values_) names.push_back(entry.first);
  return names;
}

std::string IndiflightSettings::word(const std::string& name, const std::string& usual) const {
  read_.insert(name);
  return has(name) ? in_case(values_.at(name).text, std::toupper) : usual;
}

std::vector<Rational> IndiflightSettings::numbers(const std::string& name,
                                                  std::vector<Rational> usual) const {
  if (!has(name)) return usual;
  const std::vector<std::string> items = split(word(name, ""), ',');
  for (size_t i = 0; i < items.size(); ++i) {
    const std::optional<Rational> value = whole_number(items[i] == "ON"    ? "1"
                                                       : items[i] == "OFF" ? "0"
                                                                           : items[i]);
    if (!value) fail(name, "must be whole numbers, with commas between them");
    if (i < usual.size()) usual[i] = *value;
  }
  return usual;
}

void IndiflightSettings::fail(const std::string& name, const std::string& rule) const {
  if (!has(name))
    throw InputError("", fmt::format("{} does not set {}, and with its default {}", path_, name, rule));
  const Value& value = values_.at(name);
  throw InputError("", fmt::format("{}:{}: {} is \"{}\", but {}", path_, value.line, name,
                                   abridged(value.text, 200), rule));
}

}  // namespace roacert
