// PX4's multicopter rate controller (rate_control.cpp, VehicleAngularVelocity.cpp), in rad/s:
//
//     out = K P e + I - K D (low-passed slope of the gyro) + FF r,    and then
//     I   = clip(I + T K Ki e' max(0, 1 - (e' / 400 deg/s)^2), +-INT_LIM)
//
// e' is the error e, cut to the sign that does not push into a limit.
#include <fmt/core.h>

#include <array>

#include "client/import/autopilots/pid_import.h"

namespace roacert {
namespace {

constexpr std::array kPx4Rules = std::to_array<SettingRule>({
    {"MC_BAT_SCALE_EN", "the command's scaling by the battery's voltage, which is part of the plant"},
    {"IMU_GYRO_DNF_EN", "the notches that follow the rotors, whose delay is part of the plant"},
    {"THR_MDL_FAC", "the motors' thrust curve, which is part of the plant"},
    {"CA_R*_SLEW MOT_SLEW_MAX", "the motors' rate limit"},
    {"MC_AIRMODE", "air mode, which gives the mixer more room"},
    // The other axes and loops, the sticks, the autotuner, and what only a switch above turns on.
    {"MC_*RATE_[KPID] MC_*RATE_FF MC_*RATE_MAX MC_ROLL_P MC_PITCH_P MC_YAW_P MC_YAW_WEIGHT MC_YAW_TQ_CUTOFF "
     "MC_YAWRAUTO_MAX MC_?R_INT_LIM MC_ACRO_* MC_AT_* MC_MAN_* MC_ORBIT_* MC_SLOW_* MC_RATT_TH "
     "IMU_GYRO_CAL_EN IMU_GYRO_DNF_* IMU_GYRO_FFT_* IMU_GYRO_NF?_BW IMU_GYRO_NF_BW IMU_GYRO_RATEMAX",
     ""},
});

void add_px4_notch(PidImport& pid, const std::string& parameter, const std::string& centre,
                   const std::string& width) {
  const Rational hertz = pid.real(centre, "0");
  const Rational band = hertz > 0 ? pid.real(width, "20") : Rational(0);
  if (band <= 0) return;
  pid.set(parameter, hertz);
  pid.set(parameter + "_q", hertz / band);
}

}  // namespace

void add_px4(PidImport& pid, const std::string& version, const std::string& address) {
  pid.note_version("PX4", version, {1, 11}, {1, 16});
  const bool yaw = pid.axis.is_yaw();
  const std::string rate = "MC_" + pid.axis.upper + "RATE_";
  const auto offer = [&](const char* parameter, const std::string& name, const Rational& unit) {
    constexpr int kFloatType = 9;
    const std::string line =
        fmt::format("{}\t{}\t{{}}\t{}", address.empty() ? "1\t1" : address, name, kFloatType);
    if (unit > 0) pid.notes.gains.push_back({parameter, line, unit});
  };
  pid.model["anti_windup"] = "outward";
  pid.model["integral_update"] = "after";
  pid.model["gyro_filter"] = "butterworth";
  const Version number = version_in(version);
  if (number != Version{} && number < Version{1, 13}) pid.model["d_filter"] = "butterworth";

  pid.set_sample_rate("IMU_GYRO_RATEMAX", "400");
  const Rational common = pid.real(rate + "K", "1");
  pid.set("p_gain", common * pid.real(rate + "P", yaw ? "0.2" : "0.15"));
  pid.set("i_gain", common * pid.real(rate + "I", yaw ? "0.1" : "0.2"));
  pid.set("d_gain", common * pid.real(rate + "D", yaw ? "0" : "0.003"));
  pid.set("feedforward", pid.real(rate + "FF", "0"));
  const Rational limit = pid.real(fmt::format("MC_{}R_INT_LIM", pid.axis.upper[0]), "0.3");
  limit > 0 ? pid.set("integral_limit", limit) : pid.set("i_gain", 0);
  pid.set("integral_fade", 400 * radians_per_degree());
  pid.set_if_on("gyro_cutoff", pid.real("IMU_GYRO_CUTOFF", "40"));
  pid.set_if_on("d_cutoff", pid.real("IMU_DGYRO_CUTOFF", "30"));
  const bool one_notch = pid.settings.has("IMU_GYRO_NF_FREQ") && !pid.settings.has("IMU_GYRO_NF0_FRQ");
  add_px4_notch(pid, "gyro_notch", one_notch ? "IMU_GYRO_NF_FREQ" : "IMU_GYRO_NF0_FRQ",
                one_notch ? "IMU_GYRO_NF_BW" : "IMU_GYRO_NF0_BW");
  add_px4_notch(pid, "gyro_notch_2", "IMU_GYRO_NF1_FRQ", "IMU_GYRO_NF1_BW");
  if (yaw) pid.set_if_on("output_cutoff", pid.real("MC_YAW_TQ_CUTOFF", number >= Version{1, 16} ? "2" : "0"));
  offer("p_gain", rate + "P", common);
  offer("i_gain", rate + "I", limit > 0 ? common : Rational(0));
  offer("d_gain", rate + "D", common);
  offer("feedforward", rate + "FF", 1);
  offer("d_cutoff", "IMU_DGYRO_CUTOFF", 1);

  if (pid.arguments.has("--attitude")) {
    pid.set("attitude_gain", pid.real("MC_" + pid.axis.upper + "_P", yaw ? "2.8" : "6.5"));
    pid.set_if_on("rate_command_limit", pid.real(rate + "MAX", yaw ? "200" : "220") * radians_per_degree());
    offer("attitude_gain", "MC_" + pid.axis.upper + "_P", 1);
    pid.notes.not_modelled.emplace_back(
        "The attitude loop's slower clock and its quaternion: the job runs it at every sample, on the "
        "angle.");
  }
  pid.notes.not_modelled.emplace_back(
      "The filters' own clock, which is the gyro's: the job runs them at the loop's frequency.");
  pid.account("MC_* IMU_GYRO_* IMU_DGYRO_* THR_MDL_FAC CA_R*_SLEW MOT_SLEW_MAX", kPx4Rules, "PX4 1.15");
}

}  // namespace roacert
