#include "client/import/autopilots/cli_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "client/import/ledger.h"
#include "client/import/rate_axis.h"
#include "proto/expression/number.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// The settings that each `profile` has for itself, of those that touch the loop.
constexpr std::string_view kProfileSettings =
    "[pidf]_roll [pidf]_pitch [pidf]_yaw d_min* d_max* dterm_* iterm_* anti_gravity* feedforward_* ff_* "
    "pidsum_limit* yaw_lowpass_hz motor_output_limit thrust_linear vbat_pid_gain vbat_sag_compensation "
    "abs_control* use_integrated_yaw integrated_yaw* angle_* level_* horizon_* acc_limit* dyn_idle_* idle_* "
    "simplified_* throttle_boost* ez_landing* spa_*";

/// Older names, and those of a log's header. One of those may stand for several settings.
const std::map<std::string, std::string_view> kOtherNames = {
    {"gyro_lowpass_hz", "gyro_lpf1_static_hz"},
    {"gyro_lowpass", "gyro_lpf1_static_hz"},
    {"gyro_lowpass_type", "gyro_lpf1_type"},
    {"gyro_soft_type", "gyro_lpf1_type"},
    {"gyro_lowpass2_hz", "gyro_lpf2_static_hz"},
    {"gyro_lowpass2_type", "gyro_lpf2_type"},
    {"dyn_lpf_gyro_min_hz", "gyro_lpf1_dyn_min_hz"},
    {"dyn_lpf_gyro_max_hz", "gyro_lpf1_dyn_max_hz"},
    {"dterm_lowpass_hz", "dterm_lpf1_static_hz"},
    {"dterm_lowpass", "dterm_lpf1_static_hz"},
    {"dterm_lpf_hz", "dterm_lpf1_static_hz"},
    {"dterm_lowpass_type", "dterm_lpf1_type"},
    {"dterm_filter_type", "dterm_lpf1_type"},
    {"dterm_lowpass2_hz", "dterm_lpf2_static_hz"},
    {"dterm_lowpass2_type", "dterm_lpf2_type"},
    {"dterm_filter2_type", "dterm_lpf2_type"},
    {"dyn_lpf_dterm_min_hz", "dterm_lpf1_dyn_min_hz"},
    {"dyn_lpf_dterm_max_hz", "dterm_lpf1_dyn_max_hz"},
    {"yaw_lpf_hz", "yaw_lowpass_hz"},
    {"yaw_lowpass", "yaw_lowpass_hz"},
    {"angle_level_strength", "angle_p_gain"},
    {"dynthrpid", "tpa_rate"},
    {"vbat_pid_compensation", "vbat_pid_gain"},
    {"itermwinduppointpercent", "iterm_windup"},
    {"dtermsetpointweight", "dterm_setpoint_weight"},
    {"yawrateaccellimit", "acc_limit_yaw"},
    {"rateaccellimit", "acc_limit"},
    {"rollpid", "p_roll i_roll d_roll"},
    {"pitchpid", "p_pitch i_pitch d_pitch"},
    {"yawpid", "p_yaw i_yaw d_yaw"},
    {"levelpid", "angle_p_gain"},
    {"d_min", "d_min_roll d_min_pitch d_min_yaw"},
    {"d_max", "d_max_roll d_max_pitch d_max_yaw"},
    {"feedforward_weight", "f_roll f_pitch f_yaw"},
    {"ff_weight", "f_roll f_pitch f_yaw"},
    {"gyro_notch_hz", "gyro_notch1_hz gyro_notch2_hz"},
    {"gyro_notch_cutoff", "gyro_notch1_cutoff gyro_notch2_cutoff"},
    {"gyro_lowpass_dyn_hz", "gyro_lpf1_dyn_min_hz gyro_lpf1_dyn_max_hz"},
    {"gyro_lpf1_dyn_hz", "gyro_lpf1_dyn_min_hz gyro_lpf1_dyn_max_hz"},
    {"dterm_lowpass_dyn_hz", "dterm_lpf1_dyn_min_hz dterm_lpf1_dyn_max_hz"},
    {"dterm_lpf1_dyn_hz", "dterm_lpf1_dyn_min_hz dterm_lpf1_dyn_max_hz"},
};

std::vector<std::string> keys_of(const std::string& name) {
  const auto other = kOtherNames.find(name);
  return other == kOtherNames.end() ? std::vector{name} : split(other->second, ' ');
}

/// A line's first word, in small letters, and the rest without its comment.
std::pair<std::string, std::string> command_and_rest(const std::string& whole) {
  const std::string line = trimmed(whole.substr(0, std::min(whole.find('#'), whole.find("//"))));
  const size_t gap = std::min(line.find_first_of(" \t"), line.size());
  return {in_small_letters(line.substr(0, gap)), trimmed(line.substr(gap))};
}

/// From "Betaflight / STM32F7X2 (S7X2) 4.2.8 Feb 15 2021" or "Betaflight 4.2.8 (101738d8e)".
std::string firmware_in(const std::string& text) {
  const std::vector<std::string> words = split(text, ' ');
  const auto version = std::ranges::find_if(
      words, [](const std::string& word) { return matches_any("[0-9]*.[0-9]*.[0-9]*", word); });
  return version == words.end() ? "" : abridged(split(words[0], '/')[0] + " " + *version, 60);
}

/// `diff` and `dump` print their lines between "batch start" and "batch end", or a closing "save".
bool is_cut_off(const std::vector<std::string>& lines) {
  bool in_batch = false;
  for (const std::string& line : lines) {
    const auto [command, rest] = command_and_rest(line);
    if (command == "batch") in_batch = in_small_letters(rest) == "start";
    // People delete the "save" so that pasting does not restart the board, and leave the comment above it.
    if (command == "save" || line == "# save configuration") in_batch = false;
  }
  return in_batch;
}

/// As validateAndFixGyroConfig() does. A log has the divisor that results.
Rational divided_rate(const Settings& settings, const Rational& gyro_rate) {
  constexpr long kLargestDivisor = 16;
  const std::map<std::string, Rational> shortest_period{{"PWM", ratio(1, 480)},
                                                        {"ONESHOT125", ratio(1, 2000)},
                                                        {"ONESHOT42", ratio(1, 10'000)},
                                                        {"DSHOT150", ratio(1, 4000)},
                                                        {"DSHOT300", ratio(1, 10'000)}};
  const Rational divisor = settings.number("pid_process_denom", 1);
  if (divisor <= 0) settings.fail("pid_process_denom", "must be positive");
  const auto limit = shortest_period.find(settings.word("motor_pwm_protocol", ""));
  if (limit == shortest_period.end() || settings.number("use_unsynced_pwm", 0) != 0)
    return gyro_rate / divisor;
  const int frames = settings.number("dshot_bidir", 0) != 0 && limit->first.starts_with("DSHOT") ? 2 : 1;
  const long least = std::min(to_long(frames * limit->second * gyro_rate, Rounding::up), kLargestDivisor);
  return gyro_rate / std::max<Rational>(divisor, least);
}

}  // namespace

std::vector<std::string> cli_setting_names(std::string_view bytes) {
  std::string text;
  try {
    text = decode_text(bytes);
  } catch (const InputError&) {
    text = bytes;  // binary, or text in an unknown encoding, which the reader will then name
  }
  std::vector<std::string> names;
  for (const std::string& line : split(text, '\n')) {
    const auto [command, rest] = command_and_rest(line);
    // A start-up script of PX4 has lines such as "set MIXER quad_x".
    if (command == "set" && rest.find('=') != std::string::npos)
      names.push_back(in_small_letters(rest.substr(0, rest.find_first_of(" \t="))));
  }
  return names;
}

void CliText::read(const std::string& path, std::string_view bytes) {
  bool skipping = false;
  size_t number = 0;
  const std::vector<std::string> lines = split(decode_text(bytes), '\n');
  for (const std::string& line : lines) {
    ++number;
    if (line.starts_with('#')) read_comment(trimmed(line.substr(1)), skipping);
    if (!skipping) read_command(line, fmt::format("{}:{}", path, number));
  }
  if (is_cut_off(lines)) {
    unfollowed_.push_back(
        fmt::format("The rest of {}, which seems cut off: it has \"batch start\", but no \"batch end\" or "
                    "\"save\". The lost lines may change settings, or select another profile.",
                    std::filesystem::path(path).filename().string()));
  }
}

/// A preset's directives start with "#$". Its options count as they are ticked by default.
void CliText::read_comment(const std::string& comment, bool& skipping) {
  // Betaflight's relatives print the same kind of text, and have other control laws.
  constexpr std::string_view kBanners =
      "betaflight* indiflight* inav* rotorflight* emuflight* cleanflight* butterflight*";
  if (matches_any(kBanners, in_small_letters(comment)) && !firmware_in(comment).empty())
    firmware_ = firmware_in(comment);
  if (!comment.starts_with('$')) return;
  const std::string directive = trimmed(comment.substr(1));
  const size_t colon = directive.find(':');
  const std::string value =
      colon == std::string::npos ? "" : abridged(trim(directive.substr(colon + 1)), 200);
  if (directive.starts_with("OPTION ")) skipping = directive.starts_with("OPTION BEGIN (UNCHECKED)");
  if (directive.starts_with("FIRMWARE_VERSION") && firmware_.empty()) firmware_ = "Betaflight " + value;
  if (directive.starts_with("INCLUDE") && !skipping)
    unfollowed_.push_back(fmt::format("The preset's include {} was not read.", value));
}

void CliText::read_command(const std::string& line, const std::string& place) {
  const auto [command, rest] = command_and_rest(line);
  const auto refuse = [&](const std::string& form) {
    throw InputError("", fmt::format("{}: the line must read \"{}\"", place, form));
  };
  static const std::map<std::string, Scope> selectors{
      {"profile", pid}, {"rateprofile", rates}, {"indiprofile", indi}};
  if (const auto selector = selectors.find(command); selector != selectors.end() && !rest.empty()) {
    if (rest.size() > 2 || !std::ranges::all_of(rest, is_digit)) refuse(command + " NUMBER");
    selected_[selector->second] = std::stol(rest);
    if (selector->second != indi) selected_last_ = selector->second;
    if (selector->second == pid) profiles_.insert(selected_[pid]);
  } else if (command == "defaults") {
    reset_to_defaults();
  } else if (command == "simplified_tuning" && in_small_letters(rest) == "apply") {
    unfollowed_.emplace_back(
        "simplified_tuning apply, which works out the gains and the filters from the sliders: the job takes "
        "them as they are written.");
  } else if (command == "set") {
    const std::vector<std::string> sides = split(rest, '=', 3);
    if (sides.size() < 2 || sides[0].empty()) refuse("set NAME = VALUE");
    const std::string name = in_small_letters(sides[0]);
    const std::string key = keys_of(name).size() == 1 ? keys_of(name)[0] : name;
    const Scope scope = scope_of(key);
    lines_.push_back({key, {name, trimmed(rest.substr(rest.find('=') + 1)), place}, scope, selected_[scope]});
    if (scope == pid) profiles_.insert(selected_[pid]);
  }
}

/// The gyro's period and the default of its divisor depend on the board, and only a log tells them.
void CliText::reset_to_defaults() {
  std::erase_if(lines_, [](const Line& line) {
    return !line.from_log || (line.key != "looptime" && line.key != "pid_process_denom");
  });
  std::ranges::fill(selected_, 0);
  profiles_.clear();
}

CliText::Scope CliText::scope_of(const std::string& key) const {
  if (key.starts_with("indi_")) return indi;
  if (key.starts_with("tpa_")) return selected_last_;  // it moved from the rate profile in 4.4
  return matches_any(kProfileSettings, key) ? pid : master;
}

void CliText::read_header(const std::string& path, const Settings& header) {
  for (const auto& [name, entry] : header.entries()) {
    if (name == "Firmware revision") firmware_ = firmware_in(entry.text);
    const std::string small = in_small_letters(name);
    const std::vector<std::string> keys = keys_of(small);
    const bool listed = keys.size() > 1 || small == "levelpid";
    const std::vector<std::string> values = listed ? split(entry.text, ',') : std::vector{entry.text};
    for (size_t i = 0; i < std::min(keys.size(), values.size()); ++i)
      lines_.push_back(
          {.key = keys[i], .entry = {listed ? keys[i] : name, values[i], path}, .from_log = true});
  }
}

Settings CliText::settings(std::optional<long> profile, std::optional<long> indi_profile) const {
  const long chosen[scopes] = {0, profile.value_or(selected_[pid]), selected_[rates],
                               indi_profile.value_or(selected_[indi])};
  Settings settings;
  for (const Line& line : lines_) {
    if (line.profile == chosen[line.scope]) settings.set(line.key, line.entry);
  }
  return settings;
}

std::vector<std::string> CliText::profiles() const {
  std::vector<std::string> numbers;
  numbers.reserve(profiles_.size());
  for (const long number : profiles_) numbers.push_back(std::to_string(number));
  return numbers;
}

std::vector<std::string> CliText::indi_profiles() const {
  std::set<std::string> numbers;
  for (const Line& line : lines_) {
    if (line.scope == indi) numbers.insert(std::to_string(line.profile));
  }
  return {numbers.begin(), numbers.end()};
}

Rational cli_sample_rate(const Settings& settings, const Arguments& arguments, Notes& notes) {
  if (const std::optional<Rational> given = given_sample_rate(arguments)) return *given;
  if (!settings.has("pid_process_denom")) {
    throw InputError("",
                     "the file does not set pid_process_denom, whose default depends on the board; give the "
                     "loop's frequency as --set sample_rate=HZ");
  }
  constexpr int kUsualGyroMicroseconds = 125;
  const Rational period = settings.number("looptime", kUsualGyroMicroseconds);
  if (period <= 0) settings.fail("looptime", "must be positive");
  const Rational gyro_rate = 1'000'000 / period;
  Rational rate = divided_rate(settings, gyro_rate);
  const bool slowed = rate != gyro_rate / settings.number("pid_process_denom", 1);
  const std::string sentence =
      fmt::format("sample_rate is {} Hz: a gyro of {} Hz, over the pid_process_denom of {}{}.", brief(rate),
                  brief(gyro_rate), settings.entries().at("pid_process_denom").place,
                  slowed ? ", which the firmware raises to suit motor_pwm_protocol" : "");
  if (settings.has("looptime")) {
    notes.read.push_back(sentence);
  } else {
    notes.assumed.push_back(sentence + " For another gyro, import again with --set sample_rate=HZ.");
  }
  return rate;
}

FirstLowPass first_low_pass(const std::function<Rational(const std::string&, int)>& setting,
                            const std::string& owner, int usual_static, int usual_min, int usual_max) {
  const Rational least = setting(owner + "_lpf1_dyn_min_hz", usual_min);
  const Rational most = setting(owner + "_lpf1_dyn_max_hz", usual_max);
  // The firmware turns off a dynamic filter whose minimum is above its maximum.
  if (least > 0 && least <= most) return {least, least < most};
  return {setting(owner + "_lpf1_static_hz", usual_static)};
}

}  // namespace roacert
