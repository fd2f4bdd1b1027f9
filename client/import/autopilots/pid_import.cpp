#include "client/import/autopilots/pid_import.h"

#include <fmt/core.h>

#include <charconv>

#include "proto/expression/number.h"
#include "proto/expression/rounding.h"
#include "proto/io/strings.h"

namespace roacert {

Version version_in(const std::string& text) {
  for (const std::string& word : split(text, ' ')) {
    const size_t dot = word.find('.');
    if (dot == std::string::npos) continue;
    Version version;
    std::from_chars(word.data(), word.data() + dot, version.first);
    std::from_chars(word.data() + dot + 1, word.data() + word.size(), version.second);
    return version;
  }
  return {};
}

Rational radians_per_degree() {
  return Rounder().pi() / 180;
}

Rational PidImport::real(const std::string& key, std::string_view usual) {
  if (settings.has(key)) return settings.real(key);
  if (usual != "0") defaults_.push_back(fmt::format("{} = {}", key, usual));
  return read_number(Field(Json(usual)));
}

Rational PidImport::whole(const std::string& key, int usual) {
  if (!settings.has(key) && usual != 0) defaults_.push_back(fmt::format("{} = {}", key, usual));
  Rational value = settings.number(key, usual);
  if (value < 0) settings.fail(key, "must not be negative");
  return value;
}

void PidImport::set(const std::string& parameter, const Rational& value) {
  model["parameters"][parameter] = decimal(value);
}

void PidImport::set_if_on(const std::string& parameter, const Rational& value) {
  if (value > 0) set(parameter, value);
}

void PidImport::set_sample_rate(const std::string& key, std::string_view usual) {
  const std::optional<Rational> given = given_sample_rate(arguments);
  const Rational rate = given ? *given : real(key, usual);
  if (rate <= 0)
    settings.fail(key, "then the gyro sets the loop's frequency; give it as --set sample_rate=HZ");
  set("sample_rate", rate);
}

void PidImport::note_version(const std::string& family, const std::string& given, Version oldest,
                             Version newest) {
  const Version version = version_in(given);
  const std::string law =
      fmt::format("The job follows the law of {} {}.{} to {}.{}, and another version's may differ.", family,
                  oldest.first, oldest.second, newest.first, newest.second);
  if (version == Version{}) {
    notes.not_modelled.push_back("The firmware's version is unknown, as the files do not name it. " + law);
    notes.unknown.emplace_back("The firmware's version: give it as --firmware VERSION.");
    return;
  }
  notes.read.push_back(fmt::format("The firmware is {} {}.", family, split(given, ' ').back()));
  if (version < oldest || version > newest) {
    notes.not_modelled.push_back(fmt::format("The firmware's version, {}, is unknown to the importer. {}",
                                             split(given, ' ').back(), law));
  }
}

void PidImport::account(std::string_view families, std::span<const SettingRule> rules,
                        const std::string& origin) {
  Ledger ledger;
  for (const auto& [key, entry] : settings.entries()) {
    if (settings.was_read(key)) {
      ledger.modelled(entry.name);
    } else if (matches_any(families, key)) {
      const bool known = std::ranges::any_of(
          rules, [&, &key = key](const SettingRule& rule) { return matches_any(rule.patterns, key); });
      known && !settings.is_on(key) ? ledger.harmless(entry.name) : ledger.judge(key, entry.name, rules);
    }
  }
  ledger.write(notes);
  if (!defaults_.empty()) {
    notes.not_modelled.push_back(fmt::format(
        "The files lack these, which are taken at the defaults of {}: {}.", origin, join(defaults_, ", ")));
  }
  notes.not_modelled.emplace_back(
      "The mixer: a motor may meet its limit before the command does. If you know the room, narrow "
      "command_min and command_max.");
}

}  // namespace roacert
