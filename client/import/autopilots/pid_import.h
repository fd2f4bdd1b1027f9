#pragma once

#include <span>

#include "client/import/autopilots/settings.h"
#include "client/import/ledger.h"
#include "client/import/rate_axis.h"

// What the importers of PID autopilots share: one axis of their settings as the controller of a `pid-rate`
// model.
namespace roacert {

/// A firmware's major and minor version; {0, 0} if it is not known.
using Version = std::pair<int, int>;

/// From the first word with a dot in it, as in "Betaflight 4.2.8".
Version version_in(const std::string& text);

class PidImport {
 public:
  PidImport(const Settings& all, const Axis& chosen, const Arguments& options, Notes& said)
      : settings(all), axis(chosen), arguments(options), notes(said) {}

  /// A setting's value. One that the files lack is noted as a default.
  Rational real(const std::string& key, std::string_view usual);
  Rational whole(const std::string& key, int usual);

  void set(const std::string& parameter, const Rational& value);
  /// For a cutoff or a limit, which 0 turns off.
  void set_if_on(const std::string& parameter, const Rational& value);
  bool has(const std::string& parameter) const { return model.at("parameters").find(parameter) != nullptr; }
  /// The loop's frequency: that of --set, or else the setting's.
  void set_sample_rate(const std::string& key, std::string_view usual);

  /// Says which version the files name, or that they name none, or one outside those whose source was read.
  void note_version(const std::string& family, const std::string& given, Version oldest, Version newest);
  /// Gives each setting of the `families` its place, and lists the defaults that were taken from `origin`.
  void account(std::string_view families, std::span<const SettingRule> rules, const std::string& origin);

  const Settings& settings;
  const Axis& axis;
  const Arguments& arguments;
  Notes& notes;
  Json model = Json::object({{"type", "pid-rate"}});

 private:
  std::vector<std::string> defaults_;
};

/// rad in one degree, to more digits than any autopilot keeps.
Rational radians_per_degree();

// One file each. `version` is as the files name it, or empty.
void add_px4(PidImport& pid, const std::string& version, const std::string& address);
void add_ardupilot(PidImport& pid, const std::string& version);
void add_betaflight(PidImport& pid, const std::string& version);

}  // namespace roacert
