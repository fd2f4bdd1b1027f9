// `indi-attitude`: the controller of indi_axis.h on each axis of a rigid body. For (p, q, r) and its
// rotations, stepped by forward Euler:
//
//     p' = (M_p phi_p(act_p) - d_p p + (I_q - I_r) q r) / I_p + w_p,    act_p' = (command_p - act_p) /
//     tau_act_p.
//
// The rate that an axis aims at is its rate_command, and what the attitude loop of indi_kinematics.h asks.
#include <array>

#include "proto/models/indi_axis.h"
#include "proto/models/indi_kinematics.h"
#include "proto/models/sampling.h"

namespace roacert {
namespace {

using enum ParameterSpec::Need;

constexpr size_t kStatesPerAxis = 5;

Model build_indi_attitude(ModelSource& source) {
  LoopBuilder& builder = source.builder;
  const Parameters& p = source.parameters;
  builder.allow_any_rest();
  const AttitudeLoop attitude(source);
  const size_t first = builder.states().size();
  Grid states;
  for (const std::string rate : kBodyRates) {
    states.push_back({builder.state(rate, "rad/s"), builder.state("act_" + rate, "rad"),
                      builder.state(rate + "_LP", "rad/s"), builder.state("est_" + rate, "rad"),
                      builder.state("moment_" + rate, "N m")});
  }
  const Polynomial& period = p["T_s"];
  attitude.set_next({states[0][0], states[1][0], states[2][0]});
  for (size_t i = 0; i < 3; ++i) {
    const auto of = [&](const std::string& stem, size_t turn = 0) {
      return p[stem + "_" + kBodyRates[(i + turn) % 3]];
    };
    const Values& x = states[i];
    const IndiAxis axis{period,          of("I_c"),  of("M_d"),       of("k"),        p["k_LP"],
                        of("tau_delta"), p["tau_q"], of("delta_min"), of("delta_max")};
    const Polynomial reference = of("rate_command") + attitude.rate_demand(i);
    source.scope.offer(std::string(kBodyRates[i]) + "_ref", reference);
    const std::string name = std::string("delta_") + kBodyRates[i];
    const auto [command, next] = axis.step(name, x[0], reference, {x[2], x[3], x[4]}, builder);

    const Polynomial per_inertia = period * builder.reciprocal(of("I"));
    const Polynomial lag = period * builder.reciprocal(of("tau_act"));
    const Polynomial coupling = (of("I", 1) - of("I", 2)) * states[(i + 1) % 3][0] * states[(i + 2) % 3][0];
    const Polynomial effect =
        on_effectiveness_curve(std::string("effectiveness_slope_") + kBodyRates[i], x[1], source);
    const Values after{
        x[0] + per_inertia * (of("M") * effect - of("d") * x[0] + coupling) + period * of("disturbance"),
        x[1] + lag * (builder.pass(Openings::Place::actuator, name, command) - x[1]), next.rate,
        next.deflection, next.moment};
    for (size_t k = 0; k < kStatesPerAxis; ++k) builder.set_next(first + kStatesPerAxis * i + k, after[k]);

    const std::string advice = "The verdict is about the Euler model; shorten T_s.";
    check_euler_step(std::string(kBodyAxes[i]) + " airframe", per_inertia * of("d"), advice, builder);
    check_euler_step(std::string(kBodyAxes[i]) + " actuator", lag, advice, builder);
  }
  Model loop = builder.finish();
  loop.default_envelope.resize(loop.states.size());
  for (size_t i = 0; i < 3; ++i) {
    if (first == 0) loop.default_envelope[kStatesPerAxis * i] = {-3, 3};
    if (first > 0) loop.default_envelope[i] = attitude.usual_upset();
  }
  return loop;
}

std::vector<ParameterSpec> table() {
  std::vector<ParameterSpec> rows = {
      {"T_s", "T_s", "s", Domain::positive, "the sampling period"},
      {"tau_act", "τ_act", "s", Domain::positive, "the actuators' time constant"},
      {"tau_q", "τ_q", "s", Domain::positive, "the moment filters' time constant"},
      {"k_LP", "k_LP", "rad/s", Domain::positive, "the rate filters' corner frequency", matched, "1/tau_q"},
      {"attitude_gain", "K_θ", "1/s", Domain::any,
       "the rate demanded per attitude error, which adds the attitude to the states", optional},
  };
  const std::vector<ParameterSpec> per_axis = {
      {"I_", "I_", "kg m^2", Domain::positive, "the true moment of inertia"},
      {"M_", "M_", "N m/rad", Domain::any, "the true control effectiveness"},
      {"d_", "d_", "N m s/rad", Domain::any, "the damping"},
      {"k_", "k_", "1/s", Domain::any, "the rate gain"},
      {"delta_max_", "δ_max,", "rad", Domain::positive, "the upper limit of the deflection"},
      {"delta_min_", "δ_min,", "rad", Domain::negative, "the lower limit of the deflection", defaulted,
       "-delta_max_"},
      {"tau_act_", "τ_act,", "s", Domain::positive, "the actuator's time constant", defaulted, "tau_act"},
      {"I_c_", "I_c,", "kg m^2", Domain::positive, "the inertia that the controller assumes", matched, "I_"},
      {"M_d_", "M_d,", "N m/rad", Domain::nonzero, "the effectiveness that the controller assumes", matched,
       "M_"},
      {"tau_delta_", "τ_δ,", "s", Domain::positive, "the time constant of the controller's actuator model",
       matched, "tau_act_"},
      {"rate_command_", "r_", "rad/s", Domain::any, "the commanded rate", defaulted, "0"},
      {"disturbance_", "w_", "rad/s^2", Domain::any, "an outside acceleration", defaulted, "0"},
      {"effectiveness_slope_", "φ'_", "1", Domain::slopes,
       "the least and the greatest slope of the moment against the deflection, as multiples of the true "
       "effectiveness",
       optional},
      {"attitude_gain_", "K_θ,", "1/s", Domain::any, "the attitude gain, if it differs,", optional},
      {"attitude_command_", "θ_", "rad", Domain::any, "the commanded angle", optional},
  };
  for (size_t i = 0; i < 3; ++i) {
    for (ParameterSpec row : per_axis) {
      row.name += kBodyRates[i];
      row.symbol += kBodyRates[i];
      row.meaning.append(" in ").append(kBodyAxes[i]);
      if (row.fallback.ends_with('_')) row.fallback += kBodyRates[i];
      rows.push_back(std::move(row));
    }
  }
  return rows;
}

}  // namespace

ModelType indi_attitude_model() {
  return {"indi-attitude",
          "INDI on three axes",
          "Three INDI rate loops, each with its own limits, coupled by Euler's gyroscopic terms, under an "
          "optional attitude loop.",
          {{"kinematics",
            "with an attitude gain, the attitude's states: Euler angles, or modified Rodrigues parameters",
            false,
            {"angles", "rodrigues"}}},
          table(),
          build_indi_attitude,
          "attitude"};
}

}  // namespace roacert
