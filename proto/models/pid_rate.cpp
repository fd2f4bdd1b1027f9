// `pid-rate`: one axis of PX4, ArduPilot or Betaflight. This file has its parameters and their rules; it is
// written out by pid_equations.cpp, and compiled as any other `loop`.
#include <fmt/core.h>

#include "proto/models/pid_equations.h"

namespace roacert {
namespace {

void check_pid_parameters(const ModelSource& source) {
  const Parameters& p = source.parameters;
  const auto range = [&](const std::string& name) { return source.builder.range_at_equilibrium(p[name]); };
  const Rational rate = p.constant("sample_rate", "the sampling of the plant");
  p.steady("actuator_lag", "the sampling of the plant");
  p.steady("actuator_lead", "the sampling of the plant");
  p.steady("dead_time", "a delay");
  if (range("dead_time").low < 0) p.fail("dead_time", "must not be negative");
  if (range("dead_time").high * rate > limits::kDelay) {
    p.fail("dead_time", fmt::format("may be {} samples at most, which is {} s", limits::kDelay,
                                    brief(limits::kDelay / rate)));
  }
  const auto check_tangent = [&](const std::string& name) {
    if (!p.has(name)) return;
    p.steady(name, "the filter's tangent");
    if (2 * range(name).high >= rate)
      p.fail(name, fmt::format("must be below half of the sample_rate, {} Hz", brief(rate / 2)));
  };
  for (const std::string notch : {"gyro_notch", "gyro_notch_2", "d_notch"}) {
    check_tangent(notch);
    if (p.has(notch) && !p.has(notch + "_q")) p.fail(notch + "_q", "is required with " + notch);
    if (!p.has(notch) && p.has(notch + "_q")) p.fail(notch + "_q", "applies only with " + notch);
  }
  for (const auto& [kind, cutoff] : {std::pair{"gyro_filter", "gyro_cutoff"},
                                     {"gyro_filter_2", "gyro_cutoff_2"},
                                     {"d_filter", "d_cutoff"},
                                     {"d_filter_2", "d_cutoff_2"}}) {
    if (source.model.json().at(kind) == Json("butterworth")) check_tangent(cutoff);
  }
}

Model build_pid_rate(ModelSource& source) {
  check_pid_parameters(source);
  for (const FieldSpec& field : source.type.fields) {
    if (const auto given = source.model.optional(field.name)) given->choice(field.choices);
  }
  source.written_out = pid_equations(source);
  for (const char* key : {"integrator", "break"}) {
    if (const Json* given = source.model.json().find(key)) source.written_out[key] = *given;
  }
  source.model = Field(source.written_out, source.model.pointer());
  source.builder.allow_any_rest();
  source.scope.start_filters_empty();
  Model loop = equations_model().build(source);
  loop.default_envelope.resize(loop.states.size());
  loop.default_envelope[0] = {-1, 1};
  return loop;
}

std::vector<ParameterSpec> pid_table() {
  using enum ParameterSpec::Need;
  constexpr Domain kAny = Domain::any;
  constexpr Domain kPositive = Domain::positive;
  return {
      {"sample_rate", "f_s", "Hz", kPositive, "the loop's frequency"},
      {"effectiveness", "K", "rad/s^2 per cmd", kAny, "the aircraft's acceleration for a lasting command"},
      {"actuator_lag", "τ", "s", kPositive, "the time constant of the motors or the servo"},
      {"p_gain", "K_p", "cmd per rad/s", kAny, "the proportional gain"},
      {"dead_time", "d", "s", kAny, "from the command to the start of its effect", defaulted, "0"},
      {"i_gain", "K_i", "cmd per rad", kAny, "the integral gain", defaulted, "0"},
      {"d_gain", "K_d", "cmd per rad/s^2", kAny, "the derivative gain", defaulted, "0"},
      {"command_min", "u_min", "cmd", Domain::negative, "the command's lower limit", defaulted, "-1"},
      {"command_max", "u_max", "cmd", kPositive, "the command's upper limit", defaulted, "1"},
      {"rate_command", "r", "rad/s", kAny, "the commanded rate", defaulted, "0"},
      {"disturbance", "w", "rad/s^2", kAny,
       "an outside acceleration: a trim moment, or a gust if it may change", defaulted, "0"},
      {"actuator_lead", "T_z", "s", kAny,
       "the time constant of the zero that rotors give yaw as they spin up", defaulted, "0"},
      {"feedforward", "K_f", "cmd per rad/s", kAny, "the gain on the commanded rate", defaulted, "0"},
      {"d_feedforward", "K_df", "cmd per rad/s^2", kAny, "the gain on the commanded rate's slope", defaulted,
       "0"},
      {"d_boost", "b_d", "1", kPositive, "a factor on d_gain, for firmware that raises it in flight",
       optional},
      {"mixer_gain", "g_m", "1", kPositive, "a factor on the command, after its limits", optional},
      {"integral_limit", "I_max", "cmd", kPositive, "the limit on the integral term", optional},
      {"integral_fade", "e_fade", "rad/s", kPositive, "the error at which the integrator has faded out",
       optional},
      {"relax_cutoff", "f_relax", "Hz", kPositive,
       "the integrator slows while the command is away from its own low-pass of this cutoff", optional},
      {"relax_threshold", "r_relax", "rad/s", kPositive, "the distance from that low-pass at which it stops",
       defaulted, "40*pi/180"},
      {"pd_limit", "PD_max", "cmd", kPositive, "the limit on the sum of the P and D terms", optional},
      {"gyro_cutoff", "f_g", "Hz", kPositive, "the cutoff of a low-pass filter on the gyro", optional},
      {"gyro_cutoff_2", "f_g2", "Hz", kPositive, "the same of a second one", optional},
      {"gyro_notch", "f_n", "Hz", kPositive, "the centre of a notch on the gyro", optional},
      {"gyro_notch_q", "Q_n", "1", kPositive, "its centre over its width", optional},
      {"gyro_notch_2", "f_n2", "Hz", kPositive, "the centre of a second notch on the gyro", optional},
      {"gyro_notch_2_q", "Q_n2", "1", kPositive, "its centre over its width", optional},
      {"d_cutoff", "f_d", "Hz", kPositive, "the cutoff of a low-pass filter on the D term", optional},
      {"d_cutoff_2", "f_d2", "Hz", kPositive, "the same of a second one", optional},
      {"d_notch", "f_dn", "Hz", kPositive, "the centre of a notch on the D term", optional},
      {"d_notch_q", "Q_dn", "1", kPositive, "its centre over its width", optional},
      {"command_cutoff", "f_r", "Hz", kPositive, "the cutoff of a pt1 filter on the commanded rate",
       optional},
      {"error_cutoff", "f_e", "Hz", kPositive, "the cutoff of a pt1 filter on the error", optional},
      {"p_cutoff", "f_p", "Hz", kPositive, "the cutoff of a pt1 filter on the P term", optional},
      {"output_cutoff", "f_u", "Hz", kPositive, "the cutoff of a pt1 filter on the sum of the terms",
       optional},
      {"attitude_gain", "K_θ", "1/s", kAny,
       "the rate demanded per attitude error, which adds the state theta", optional},
      {"rate_command_limit", "r_max", "rad/s", kPositive, "the limit on the rate that is demanded", optional},
      {"effectiveness_per_lag_max", "(K/τ)_max", "rad/s^3 per cmd", kPositive,
       "caps the effectiveness at this times actuator_lag, where both are intervals", optional},
      {"total_lag_max", "(τ+d)_max", "s", kPositive,
       "caps dead_time at this less actuator_lag, where both are intervals", optional},
  };
}

}  // namespace

ModelType pid_rate_model() {
  return {
      "pid-rate",
      "Autopilot PID rate loop",
      "One axis as PX4, ArduPilot or Betaflight runs it, with its filters, limits and anti-windup, and an "
      "optional angle loop.",
      {{"derivative_of", "what the D term acts on", false, {"rate", "error"}},
       {"anti_windup",
        "while the command is at a limit, the integrator may do anything (none), may not push outward, or "
        "may only shrink",
        false,
        {"none", "outward", "shrink"}},
       {"integral_update",
        "whether the integrator steps before the command is summed, or after",
        false,
        {"before", "after"}},
       {"gyro_filter", "the kind of filter of gyro_cutoff", false, kLowPassKinds},
       {"gyro_filter_2", "the kind of filter of gyro_cutoff_2", false, kLowPassKinds},
       {"d_filter", "the kind of filter of d_cutoff", false, kLowPassKinds},
       {"d_filter_2", "the kind of filter of d_cutoff_2", false, kLowPassKinds},
       {"integrator",
        "zoh asks about the samples, and flow about the time between them too",
        false,
        {"zoh", "flow"}}},
      pid_table(),
      build_pid_rate,
      "pid-roll"};
}

}  // namespace roacert
