// What the constants and modules of an airframe mean for the rate loop, where the job does not follow them.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "client/import/ledger.h"
#include "client/import/paparazzi/paparazzi.h"

namespace roacert {
namespace {

constexpr std::string_view kScheduled =
    "the effectiveness or the gains change in flight, and the job holds the file's";
constexpr std::string_view kGyroFilter =
    "the gyro's own filtering is not modelled; `delay` can stand in for it";

/// The controller's own constants, without their prefix. The first rule that matches holds.
constexpr std::array kControllerRules = std::to_array<SettingRule>({
    {"*_FWD FORWARD_*", kScheduled},
    {"FILT_OMEGA* FILT_ZETA*", "a filter of older firmware, which today's does not read"},
    {"ACT_PREF", "the allocator's preferred positions, which shift the trim and so the room to move"},
    // These are the other axes', or the other controller's, or lose to another constant: the import has read
    // those that count.
    {"G1 G1_[PQR] G1_ROLL G1_PITCH G1_YAW G1_THRUST* G2 G2_R REF_RATE_[PQR] REF_ERR_[PQR] ACT_DYN "
     "ACT_DYN_[PQR] ACT_FREQ ACT_FREQ_? ACT_IS_SERVO ACT_RATE_LIMIT FILT_CUTOFF FILT_CUTOFF_[PQR] "
     "FILT_CUTOFF_RDOT FILTER_ROLL_RATE FILTER_PITCH_RATE FILTER_YAW_RATE FILTER_RATES_SECOND_ORDER "
     "FULL_AUTHORITY WLS_PRIORITIES WLS_WU YAW_DISTURBANCE_LIMIT ALLOCATION_PSEUDO_INVERSE",
     ""},
    // The pilot's sticks, thrust, and the tuning of the adaptation, whose switch is judged by its value.
    {"SP_* DEADBAND_* MAX_RATE MAX_R ACT_IS_THRUSTER_* NUM_ACT THROTTLE_LIMIT_* ADAPTIVE_MU "
     "ESTIMATION_FILT_CUTOFF",
     ""},
    // A name that has its prefix twice is read by nothing.
    {"STABILIZATION_INDI_*", ""},
});

/// The families of constants that the path from the gyro to the actuators reads. The rest set up radios,
/// navigation, cameras and the like.
constexpr std::string_view kInTheLoop =
    "INDI_* WLS_* MOTOR_MIXING_* ACTUATORS_* SERVO_HZ *_SERVO_HZ PERIODIC_FREQUENCY TILT_TWIST_CTRL "
    "*EFF_SCH* *SCHEDULING* GUIDANCE_INDI_MIN_THROTTLE* *LOWPASS_FILTER *SMPLRT_DIV *1EURO* *GYRO* "
    "*LOW_PASS_RATES";

constexpr std::array kOtherRules = std::to_array<SettingRule>({
    {"*AIRSPEED* EKF_AW_* *ACCEL* *GYRO*NEUTRAL *GYRO*SENS* *GYRO*SIGN *GYRO*_ID *GYRO_CALIB *GYRO*NOISE* "
     "*GYRO*BIAS* WLS_N_* INDI_NUM_ACT INDI_OUTPUTS INDI_FUNCTIONS_RC_CHANNEL GUIDANCE_INDI_MIN_THROTTLE",
     ""},
    {"*LOWPASS_FILTER *SMPLRT_DIV *1EURO* *LOW_PASS_RATES *GYRO*AAF* *GYRO*ODR* *GYRO*DLPF*", kGyroFilter},
    {"*GYRO_RANGE", "the largest rate that the gyro can measure"},
    {"*EFF_SCH* *SCHEDULING* INDI_THRUST_ON_PITCH_EFF", kScheduled},
    {"GUIDANCE_INDI_MIN_THROTTLE_FWD", "the minimum throttle in forward flight; the job is the hover"},
    {"MOTOR_MIXING_*", "the mixer's trims, gains and limits"},
    {"ACTUATORS_* *SERVO_HZ", "how often the actuators get a command; `delay` can stand in for it"},
    {"TILT_TWIST_CTRL", "the split of a large attitude error into tilt and twist"},
});

constexpr std::array kModuleRules = std::to_array<SettingRule>({
    {"eff_scheduling_rotwing*",
     "it overwrites the motors' roll and pitch effectiveness and the actuators' limits, so the file's G1 is "
     "not what flies"},
    {"*scheduling*", kScheduled},
    {"filter_* *notch*", kGyroFilter},
    {"sys_id_* pfc_actuators", "it can add its own signal to the commands"},
});

/// Modules that leave the loop as it is, or that are part of every aircraft. They are too many to list.
constexpr std::string_view kUsualModules =
    "stabilization_* motor_mixing actuators_* imu_* ahrs_* ins ins_* board_* radio_control_* telemetry_* "
    "gps* guidance_* nav_* navigation gvf* fdm_* baro_* mag_* geo_mag air_data airspeed_* AOA_* agl_dist "
    "sonar_* lidar_* *range* cv_* video_* *cam* optical_flow* opticflow* px4* pose_history logger_* *log "
    "flight_recorder tlsf sys_mon shell udp mavlink extra_dl intermcu_* led_* bat_* power_* current_sensor "
    "adc_* pwm_meas humid_* generic_uart_sensor can_fuelcell traffic_info preflight_checks parachute "
    "switch_servo ground_detect ekf_aw rotwing_state wing_rotation_* glide_wing_lock approach_moving_target "
    "tag_tracking orange_avoider* wedgebug ctrl_module_outerloop_demo bebop_ae_awb spektrum_soft_bind";

/// Switches and limits whose meaning depends on their value, the controller or the axis. Empty if harmless.
std::optional<std::string_view> judged_by_value(const AirframeAxis& source, const std::string& name) {
  const Airframe& airframe = source.airframe;
  if (name == indi("USE_ADAPTIVE")) {
    return airframe.flag(name) ? "G1 adapts in flight, and the job holds its starting value" : "";
  }
  if (name == indi("RPM_FEEDBACK") || name == "INDI_RPM_FEEDBACK") {
    return source.full && airframe.flag(name)
               ? "the controller measures the rotors' speeds, where the job has its model of them"
               : "";
  }
  if (name == indi("MAX_R") && !source.full && source.axis.is_yaw())
    return "the limit on the commanded yaw rate";
  if (name == indi("ACT_FREQ") && source.full && airframe.has(indi("ACT_DYN"))) {
    return "the job takes ACT_DYN, but today's firmware is not written to have both";
  }
  if (airframe.has_field(name, "filter_freq") && matches_any("*GYRO*", name)) return kGyroFilter;
  return std::nullopt;
}

}  // namespace

void account_for_settings(const AirframeAxis& source) {
  const Airframe& airframe = source.airframe;
  const std::string prefix = indi("");
  Ledger ledger;
  for (const std::string& name : airframe.names_starting("")) {
    const bool own = name.starts_with(prefix);
    const std::string label = own ? name.substr(prefix.size()) : name;
    if (was_dropped(name, source.notes)) continue;
    if (airframe.was_read(name)) {
      ledger.modelled(label);
    } else if (const auto omission = judged_by_value(source, name)) {
      omission->empty() ? ledger.harmless(label) : ledger.not_modelled(label, *omission);
    } else if (own) {
      ledger.judge(label, label, kControllerRules);
    } else if (matches_any(kInTheLoop, name)) {
      ledger.judge(name, label, kOtherRules);
    }
  }
  for (const std::string& module : airframe.modules()) {
    const bool special = std::ranges::any_of(
        kModuleRules, [&](const SettingRule& rule) { return matches_any(rule.patterns, module); });
    if (special || !matches_any(kUsualModules, module))
      ledger.judge(module, "Module " + module, kModuleRules);
  }
  ledger.write(source.notes);
  for (const std::string& clash : airframe.clashes()) source.notes.read.push_back(clash);
  if (airframe.has_command_laws()) {
    source.notes.not_modelled.emplace_back(
        "The <command_laws>: they are taken to hand each command to its actuator unchanged.");
  }
  for (const std::string& include : airframe.missing()) {
    source.notes.not_modelled.push_back(
        fmt::format("The include {} was not {}, and is taken to say nothing about the loop.", include,
                    source.arguments.has("--no-includes") ? "opened" : "found"));
    source.notes.unknown.push_back(fmt::format("What {} defines: give that file with --include.", include));
  }
}

}  // namespace roacert
