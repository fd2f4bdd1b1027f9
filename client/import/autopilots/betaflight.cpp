// Betaflight's rate controller (pid.c, pid_init.c), in deg/s, whose sum over 1000 is the command:
//
//     P = 0.032029 p (r - g),    D = -0.000529 d boost (slope of the D filters of g)
//     I = clip(I + 0.244381 i T relax (r - g), +-limit),    relax = max(0, 1 - |r - PT1(r)| / 40)
#include <fmt/core.h>

#include <array>

#include "client/import/autopilots/cli_text.h"
#include "client/import/autopilots/pid_import.h"
#include "proto/expression/number.h"

namespace roacert {
namespace {

/// Cutoffs in Hz. The first filter is fixed, or moves with the throttle from the least to the most.
struct LowPassDefaults {
  int fixed = 0, least = 0, most = 0;
  int second = 0;
};

/// What `diff` leaves out, and what a log's header lacks.
struct BetaflightDefaults {
  std::string_view name;
  std::array<int, 3> p, i, d, other_d;  ///< by axis; the other is d_min, or later d_max
  LowPassDefaults gyro, dterm;
  int yaw_cutoff;
  bool relaxes;
};

const BetaflightDefaults& betaflight_defaults(Version version) {
  static const std::array<BetaflightDefaults, 4> table{{
      {"Betaflight 3.1", {44, 58, 70}, {40, 50, 45}, {20, 22, 20}, {}, {90}, {100}, 0, false},
      {"Betaflight 4.2",
       {42, 46, 45},
       {85, 90, 90},
       {35, 38, 0},
       {23, 25, 0},
       {200, 200, 500, 250},
       {150, 70, 170, 150},
       0,
       true},
      {"Betaflight 4.3 to 4.5",
       {45, 47, 45},
       {80, 84, 80},
       {40, 46, 0},
       {30, 34, 0},
       {250, 250, 500, 500},
       {75, 75, 150, 150},
       100,
       true},
      {"Betaflight 2025.12",
       {45, 47, 45},
       {80, 84, 80},
       {30, 34, 0},
       {40, 46, 0},
       {250, 250, 500, 500},
       {75, 75, 150, 150},
       100,
       true},
  }};
  if (version < Version{4, 0}) return table[0];
  if (version < Version{4, 3}) return table[1];
  return version < Version{4, 6} ? table[2] : table[3];  // 4.6 was released as 2025.12
}

constexpr std::string_view kBetaflightLoop =
    "dterm_* gyro_lpf* gyro_notch* gyro_hardware_lpf gyro_rpm_* dyn_notch_* rpm_* iterm_* anti_gravity* "
    "feedforward_* ff_* tpa_* d_min_* d_max_* thrust_linear vbat_pid_gain vbat_sag_compensation "
    "abs_control_gain use_integrated_yaw acc_limit* motor_output_limit yaw_p_limit dyn_idle_min_rpm "
    "idle_min_rpm ez_landing_limit spa_* mixer_type ";

constexpr std::array kBetaflightRules = std::to_array<SettingRule>({
    {"f_* dterm_setpoint_weight",
     "the feed-forward, which quickens the answer to the stick and does not change stability"},
    {"dyn_notch_count dyn_notch_q rpm_filter_harmonics gyro_rpm_notch_harmonics gyro_hardware_lpf",
     "more filters on the gyro, whose delay is part of the plant"},
    {"dterm_rpm_notch_harmonics dterm_average_count", "more filters on the D term"},
    {"tpa_rate tpa_low_rate spa_*_mode",
     "the gains change with the throttle or the stick, and the job holds them whole"},
    {"anti_gravity_gain", "the higher gains while the throttle moves"},
    {"iterm_windup yaw_p_limit", "it holds a term back while the motors are near their limits"},
    {"iterm_rotation abs_control_gain use_integrated_yaw",
     "it ties the integrator to the other axes, or adds another"},
    {"acc_limit*", "the limit on the setpoint's slope"},
    {"thrust_linear vbat_pid_gain vbat_sag_compensation motor_output_limit dyn_idle_min_rpm idle_min_rpm "
     "mixer_type ez_landing_limit",
     "it scales or limits the motors' commands, and so is part of the plant"},
    // The tuning of what is judged above, and the other axes.
    {"feedforward_* ff_* dyn_notch_* rpm_* gyro_rpm_* dterm_rpm_* tpa_* spa_* anti_gravity* d_min_* d_max_* "
     "iterm_relax* iterm_limit gyro_lpf* gyro_notch* dterm_lpf* dterm_notch*",
     ""},
});

class BetaflightAxis {
 public:
  BetaflightAxis(PidImport& pid, Version version)
      : pid_(pid), settings_(pid.settings), version_(version), usual_(betaflight_defaults(version)) {}

  void add() {
    const bool yaw = pid_.axis.is_yaw();
    pid_.set("sample_rate", cli_sample_rate(settings_, pid_.arguments, pid_.notes));
    add_gain("p_gain", "p_" + pid_.axis.word, usual_.p, per_radian("0.032029"));
    const bool raised = yaw && version_ >= Version{4, 1} && !settings_.is_on("use_integrated_yaw");
    add_gain("i_gain", "i_" + pid_.axis.word, usual_.i, per_radian(raised ? "0.6109525" : "0.244381"));
    add_derivative();
    // Before 3.5, D took in a share of the setpoint. The model has all of it or none.
    if (settings_.has("dterm_setpoint_weight") &&
        settings_.entries().at("dterm_setpoint_weight").text == "100") {
      settings_.number("dterm_setpoint_weight", 0);
      pid_.model["derivative_of"] = "error";
    }
    const std::string sum = yaw ? "pidsum_limit_yaw" : "pidsum_limit";
    const Rational limit = pid_.whole(sum, yaw ? 400 : 500) / 1000;
    if (limit == 0) settings_.fail(sum, "must be positive");
    pid_.set("command_min", -limit);
    pid_.set("command_max", limit);
    const Rational most = version_ >= Version{4, 6} ? Rational(limit * pid_.whole("iterm_windup", 80) / 100)
                                                    : Rational(pid_.whole("iterm_limit", 400) / 1000);
    most > 0 ? pid_.set("integral_limit", most) : pid_.set("i_gain", 0);
    add_relax();
    add_low_passes("gyro", "gyro", usual_.gyro);
    add_notch("gyro_notch", "gyro_notch1");
    add_notch("gyro_notch_2", "gyro_notch2");
    add_low_passes("d", "dterm", usual_.dterm);
    add_notch("d_notch", "dterm_notch");
    if (yaw) pid_.set_if_on("p_cutoff", pid_.whole("yaw_lowpass_hz", usual_.yaw_cutoff));
    if (pid_.arguments.has("--attitude")) add_angle_loop();
    pid_.notes.not_modelled.emplace_back(
        "What is on by default, unless the files turn it off: the feed-forward, the smoothing of the stick, "
        "the dynamic notch, anti-gravity, and the lower gains at high throttle.");
    pid_.account(std::string(kBetaflightLoop) + "f_" + pid_.axis.word, kBetaflightRules,
                 std::string(usual_.name));
  }

 private:
  /// The gain for one count of a setting. It is rounded here, so that each gain is a whole multiple of it.
  static Rational per_radian(const char* scale) {
    constexpr int kDigits = 8;
    return round_significant(read_number(Field(Json(scale))) / radians_per_degree() / 1000, kDigits);
  }

  void offer(const char* parameter, const std::string& key, const Rational& unit, FirmwareGain::Kind kind) {
    const std::string name = settings_.has(key) ? settings_.entries().at(key).name : key;
    pid_.notes.gains.push_back({parameter, fmt::format("set {} = {{}}", name), unit, kind});
  }

  void add_gain(const char* parameter, const std::string& key, const std::array<int, 3>& usual,
                const Rational& unit) {
    pid_.set(parameter, unit * pid_.whole(key, usual.at(pid_.axis.index)));
    offer(parameter, key, unit, FirmwareGain::Kind::whole);
  }

  /// D moves between a floor and a ceiling in flight. Up to 4.5 `d` is the ceiling, and later the floor.
  void add_derivative() {
    if (pid_.axis.is_yaw() && version_ < Version{4, 0}) return;  // its setting was not used
    const Rational unit = per_radian("0.000529");
    const bool is_floor = version_ >= Version{4, 6};
    const std::string own = "d_" + pid_.axis.word;
    const std::string other = (is_floor ? "d_max_" : "d_min_") + pid_.axis.word;
    const Rational d = pid_.whole(own, usual_.d.at(pid_.axis.index));
    const Rational second = pid_.whole(other, usual_.other_d.at(pid_.axis.index));
    const Rational& floor = is_floor ? d : second;
    const Rational& ceiling = is_floor ? second : d;
    if (floor == 0 || floor >= ceiling) {
      pid_.set("d_gain", unit * d);
      offer("d_gain", own, unit, FirmwareGain::Kind::whole);
      if (second != 0) offer("d_gain", other, unit, FirmwareGain::Kind::whole);
      return;
    }
    const Rational boost = round_significant(ceiling / floor, 4, Rounding::up);
    pid_.set("d_gain", unit * floor);
    offer("d_gain", is_floor ? own : other, unit, FirmwareGain::Kind::whole);
    offer("d_gain", is_floor ? other : own, round_significant(unit * floor / ceiling, 8, Rounding::down),
          FirmwareGain::Kind::at_most);
    const std::string moves = fmt::format("D moves from {} to {} in flight", brief(floor), brief(ceiling));
    if (pid_.arguments.has("--all-ranges")) {
      pid_.model["parameters"]["d_boost"] = Json::object({{"min", 1}, {"max", decimal(boost)}});
      pid_.notes.read.push_back(moves + ". d_gain is its floor, and the interval d_boost covers the rest.");
    } else {
      pid_.notes.not_modelled.push_back(
          fmt::format("{}, and the job holds the floor. d_boost = {} is the ceiling.", moves, brief(boost)));
      pid_.notes.assumed.emplace_back(
          "D stays at its floor. --all-ranges covers all up to its ceiling, and makes a proof far slower.");
    }
  }

  void add_relax() {
    const std::vector<std::string_view> modes{"OFF", "RP", "RPY", "RP_INC", "RPY_INC"};
    const std::string_view mode = modes[settings_.choice("iterm_relax", modes, usual_.relaxes ? 1 : 0)];
    if (!mode.starts_with(pid_.axis.is_yaw() ? "RPY" : "RP")) return;
    if (mode.ends_with("_INC") || settings_.choice("iterm_relax_type", {"GYRO", "SETPOINT"}, 1) == 0) {
      pid_.notes.not_modelled.emplace_back(
          "iterm_relax, of the type GYRO or only for a growing term: the job's integrator never relaxes.");
      return;
    }
    pid_.set_if_on("relax_cutoff", pid_.whole("iterm_relax_cutoff", 15));
  }

  void add_low_pass(const std::string& path, const char* suffix, const std::string& type,
                    const Rational& cutoff) {
    if (cutoff <= 0) return;
    const size_t kind = settings_.choice(type, kCliFilterTypes, 0);
    if (kind > 1 && version_ < Version{4, 3})
      settings_.fail(type, "only PT1 and BIQUAD can be imported before 4.3");
    pid_.set(path + "_cutoff" + suffix, cutoff);
    if (kind > 0)
      pid_.model[path + "_filter" + suffix] = std::array{"butterworth", "pt2", "pt3"}.at(kind - 1);
  }

  void add_low_passes(const std::string& path, const std::string& owner, const LowPassDefaults& usual) {
    const auto setting = [&](const std::string& key, int fallback) { return pid_.whole(key, fallback); };
    const auto [cutoff, moves] = first_low_pass(setting, owner, usual.fixed, usual.least, usual.most);
    add_low_pass(path, "", owner + "_lpf1_type", cutoff);
    add_low_pass(path, "_2", owner + "_lpf2_type", pid_.whole(owner + "_lpf2_static_hz", usual.second));
    if (!moves) return;
    pid_.notes.not_modelled.push_back(
        fmt::format("The cutoff of {}_lpf1 rises with the throttle; the job holds the lowest, {} Hz.", owner,
                    brief(cutoff)));
  }

  void add_notch(const std::string& parameter, const std::string& key) {
    const Rational centre = pid_.whole(key + "_hz", 0);
    const Rational edge = pid_.whole(key + "_cutoff", 0);
    if (edge == 0 || edge >= centre) return;
    pid_.set(parameter, centre);
    pid_.set(parameter + "_q", centre * edge / (centre * centre - edge * edge));
  }

  void add_angle_loop() {
    if (pid_.axis.is_yaw())
      pid_.arguments.forbid({"--attitude"}, "is for roll and pitch: Betaflight holds no heading");
    pid_.set("attitude_gain", pid_.whole("angle_p_gain", 50) / 10);
    if (version_ >= Version{4, 5} || settings_.has("angle_p_gain"))
      offer("attitude_gain", "angle_p_gain", ratio(1, 10), FirmwareGain::Kind::whole);
    pid_.notes.not_modelled.emplace_back(
        "The angle mode's own filter and feed-forward, and its lower threshold for iterm_relax.");
  }

  PidImport& pid_;
  const Settings& settings_;
  Version version_;
  const BetaflightDefaults& usual_;
};

}  // namespace

void add_betaflight(PidImport& pid, const std::string& version) {
  pid.note_version("Betaflight", version, {4, 2}, {2025, 12});
  Version number = version_in(version);
  // A version that the files do not name is guessed, as only the later ones have d_max_roll.
  const bool has_ceiling = pid.settings.has("d_max_" + pid.axis.word);
  if (number == Version{}) number = has_ceiling ? Version{4, 6} : Version{4, 5};
  if (number > Version{4, 6} && number < Version{2025, 0}) {
    pid.notes.not_modelled.push_back(
        fmt::format("The firmware's version, {}.{}, is unknown to the importer, which takes it for 2025.12.",
                    number.first, number.second));
  }
  BetaflightAxis(pid, number).add();
}

}  // namespace roacert
