// ArduPilot's rate controller (AC_PID.cpp), in rad/s:
//
//     r   = PT1(FLTT) of the target,   e = PT1(FLTE) of (r - gyro),   d = PT1(FLTD) of the slope of e
//     I   = clip(I + T Ki e, +-IMAX), unless the motors are at a limit and that would not shrink I
//     out = clip(P e + D d, +-PDMX) + I + FF r + D_FF (slope of r)
#include <fmt/core.h>

#include <array>

#include "client/import/autopilots/pid_import.h"

namespace roacert {

void add_ardupilot(PidImport& pid, const std::string& version) {
  pid.note_version("ArduPilot", version, {4, 0}, {4, 6});
  const bool yaw = pid.axis.is_yaw();
  const std::string axis = std::array{"RLL", "PIT", "YAW"}.at(pid.axis.index);
  const std::string rate = "ATC_RAT_" + axis + "_";
  const auto take_gain = [&](const char* parameter, const std::string& name, std::string_view usual) {
    pid.set(parameter, pid.real(name, usual));
    pid.notes.gains.push_back({parameter, name + ",{}"});
  };
  const auto take_cutoff = [&](const char* parameter, const std::string& name, std::string_view usual) {
    pid.set_if_on(parameter, pid.real(name, usual));
    pid.notes.gains.push_back({parameter, name + ",{}"});
  };
  pid.model["derivative_of"] = "error";
  pid.model["anti_windup"] = "shrink";
  pid.model["gyro_filter"] = "butterworth";
  pid.set_sample_rate("SCHED_LOOP_RATE", "400");
  take_gain("p_gain", rate + "P", yaw ? "0.18" : "0.135");
  const Rational limit = abs(pid.real(rate + "IMAX", "0.5"));
  if (limit > 0) take_gain("i_gain", rate + "I", yaw ? "0.018" : "0.135");
  pid.set_if_on("integral_limit", limit);
  take_gain("d_gain", rate + "D", yaw ? "0" : "0.0036");
  take_gain("feedforward", rate + "FF", "0");
  take_cutoff("command_cutoff", rate + "FLTT", "20");
  take_cutoff("error_cutoff", rate + "FLTE", yaw ? "2.5" : "0");
  take_cutoff("d_cutoff", rate + "FLTD", "20");
  if (const Rational gain = pid.real(rate + "D_FF", "0"); gain != 0) pid.set("d_feedforward", gain);
  pid.set_if_on("pd_limit", pid.real(rate + "PDMX", "0"));
  pid.set_if_on("gyro_cutoff", pid.real("INS_GYRO_FILTER", "20"));

  if (pid.arguments.has("--attitude")) {
    take_gain("attitude_gain", "ATC_ANG_" + axis + "_P", "4.5");
    pid.set_if_on("rate_command_limit",
                  pid.real(fmt::format("ATC_RATE_{}_MAX", pid.axis.upper[0]), "0") * radians_per_degree());
    pid.notes.not_modelled.emplace_back(
        "The angle loop's square root, which asks for less on a large error (ATC_ACCEL_*_MAX), and the "
        "shaping of its input: the job's loop is linear.");
  }
  pid.notes.not_modelled.emplace_back(
      "The gyro filter's own clock, which is the gyro's: the job runs it at the loop's frequency.");
  if (pid.settings.is_on("FSTRATE_ENABLE") && !given_sample_rate(pid.arguments))
    pid.notes.unknown.emplace_back("The frequency of the fast rate loop: give it as --set sample_rate=HZ.");
  const std::string slew = rate + "SMAX";
  const std::string notches = rate + "NTF " + rate + "NEF";
  const std::array rules = std::to_array<SettingRule>({
      {slew, "the slew limiter, which lowers P and D while the command oscillates"},
      {notches, "the notches on the target and the error"},
      {"INS_HNTC?_ENABLE INS_NOTCH_ENABLE", "the gyro's notches, whose delay is part of the plant"},
      {"FSTRATE_ENABLE", "the fast rate loop, which runs at the gyro's frequency"},
      {"ATC_THR_G_BOOST", "the higher gains while the throttle moves fast"},
      {"MOT_SLEW_*", "the limit on the throttle's rate"},
      {"MOT_THST_EXPO MOT_BAT_VOLT_* MOT_SPIN_M??",
       "the motors' thrust curve and range, which are part of the plant"},
      // The other loops, the sticks, landing, the mixer's priorities, and what only a switch above turns on.
      {"ATC_ANG* ATC_ACC* ATC_INPUT_TC ATC_LAND_* ATC_RATE_* ATC_SLEW_YAW ATC_THR_MIX_* INS_HNTC* "
       "INS_NOTCH_* FSTRATE_* SCHED_LOOP_RATE",
       ""},
  });
  pid.account(rate +
                  "* ATC_ANG* ATC_ACC* ATC_RATE_* ATC_THR_G_BOOST INS_HNTC* INS_NOTCH_* FSTRATE_* MOT_SLEW_* "
                  "MOT_THST_EXPO MOT_BAT_VOLT_* MOT_SPIN_M??",
              rules, "Copter 4.5");
}

}  // namespace roacert
