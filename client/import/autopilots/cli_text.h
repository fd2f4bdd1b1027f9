#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "client/import/autopilots/settings.h"
#include "client/import/importers.h"

namespace roacert {

/// The names of the file's `set NAME = ...` lines, in small letters; none if it is no such text.
std::vector<std::string> cli_setting_names(std::string_view bytes);

/// The command-line text of Betaflight and of Indiflight, which is a fork of it. Files are read as if they
/// were pasted in turn: a later line replaces an earlier one, and a line acts on the profile that is
/// selected. A setting's key is its name in Betaflight 4.3, where it had another before.
class CliText {
 public:
  void read(const std::string& path, std::string_view bytes);
  /// The header of a blackbox log, which has the profile that flew.
  void read_header(const std::string& path, const Settings& header);

  /// As the profiles see them that the text selects last, which are those that fly, unless others are chosen.
  Settings settings(std::optional<long> profile, std::optional<long> indi_profile) const;

  long profile() const { return selected_[pid]; }
  long indi_profile() const { return selected_[indi]; }
  /// The profiles that the text selects or sets anything in. A log's header does not number its profile.
  std::vector<std::string> profiles() const;
  /// The indiprofiles in which anything is set.
  std::vector<std::string> indi_profiles() const;
  /// As "Betaflight 4.2.8", or another firmware that has such text; empty if nothing names it.
  const std::string& firmware() const { return firmware_; }
  /// Sentences on the commands that were not followed, and on a file that seems cut off.
  const std::vector<std::string>& unfollowed() const { return unfollowed_; }

 private:
  enum Scope { master, pid, rates, indi, scopes };
  struct Line {
    std::string key;
    Settings::Entry entry;
    Scope scope = master;
    long profile = 0;
    bool from_log = false;
  };

  void read_comment(const std::string& comment, bool& skipping);
  void read_command(const std::string& line, const std::string& place);
  void reset_to_defaults();
  Scope scope_of(const std::string& key) const;

  std::vector<Line> lines_;
  long selected_[scopes] = {};
  Scope selected_last_ = pid;
  std::set<long> profiles_;
  std::string firmware_;
  std::vector<std::string> unfollowed_;
};

/// The loop's frequency: that of --set, or else the gyro's over pid_process_denom, which the firmware raises
/// to suit the motors.
Rational cli_sample_rate(const Settings& settings, const Arguments& arguments, Notes& notes);

inline const std::vector<std::string_view> kCliFilterTypes = {"PT1", "BIQUAD", "PT2", "PT3"};

/// The cutoff at idle throttle of the first low-pass filter of `owner`, "gyro" or "dterm"; 0 if it is off.
struct FirstLowPass {
  Rational cutoff;
  bool moves = false;  ///< with the throttle
};
/// `setting` gives a setting's value, from its key and its default.
FirstLowPass first_low_pass(const std::function<Rational(const std::string&, int)>& setting,
                            const std::string& owner, int usual_static, int usual_min, int usual_max);

}  // namespace roacert
