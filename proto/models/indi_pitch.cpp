// `indi-pitch`: the controller of indi_axis.h on the plant
//
//     q' = b + w,    I_yy_m b = M_m delta - d_q q,    delta' = (command - delta) / tau_act,
//
// with delta eliminated, so that the plant's state is (q, b). b is the acceleration by the aircraft's own
// moments, which is q' in still air. A gust w moves q at once and b only through the damping; were it part of
// the state, each change of w would stand for a jump of delta.
#include "proto/models/indi_axis.h"
#include "proto/models/model_type.h"
#include "proto/models/sampling.h"

namespace roacert {
namespace {

using enum ParameterSpec::Need;

Model build_indi_pitch(ModelSource& source) {
  LoopBuilder& builder = source.builder;
  const Parameters& p = source.parameters;
  const auto discretization = source.model.optional("discretization");
  const bool exact = discretization && discretization->choice(source.type.fields[0].choices) == 1;
  if (exact) {
    for (const char* name : {"I_yy_m", "tau_act", "M_m", "d_q", "T_s"})
      p.steady(name, "the matrix exponential of zoh");
  }

  builder.allow_any_rest();
  const Values x{builder.state("q_m", "rad/s"), builder.state("q_dot_m", "rad/s^2")};
  const IndiAxis::Estimator estimator{builder.state("q_LP", "rad/s"), builder.state("delta_LP", "rad"),
                                      builder.state("M_LP", "N m")};
  const IndiAxis axis{p["T_s"],       p["I_yy_c"], p["M_d"],       p["k_p"],      p["k_LP"],
                      p["tau_delta"], p["tau_q"],  p["delta_min"], p["delta_max"]};
  const auto [command, next] = axis.step("delta", x[0], p["rate_command"], estimator, builder);

  const Polynomial per_inertia = builder.reciprocal(p["I_yy_m"]);
  const Polynomial actuator = builder.reciprocal(p["tau_act"]);
  const Polynomial airframe = p["d_q"] * per_inertia;
  LinearPlant plant{{{0, 1}, {-airframe * actuator, -airframe - actuator}},
                    {Values{0}, Values{p["M_m"] * per_inertia * actuator}}};
  Values inputs{builder.pass(Openings::Place::actuator, "delta", command)};
  if (!p["disturbance"].is_zero()) {
    inputs.push_back(p["disturbance"]);
    plant.b[0].emplace_back(1);
    plant.b[1].push_back(-airframe);
  }
  if (exact) {
    const Values after = sample_exactly(plant, p["T_s"], builder).apply(x, inputs);
    for (size_t i = 0; i < 2; ++i) builder.set_next(i, after[i]);
  } else {
    const Values rate = plant.apply(x, inputs);
    for (size_t i = 0; i < 2; ++i) builder.set_next(i, x[i] + p["T_s"] * rate[i]);
    const std::string advice =
        R"(The verdict is about the Euler model; shorten T_s or set "discretization": "zoh".)";
    check_euler_step("airframe", p["T_s"] * airframe, advice, builder);
    check_euler_step("actuator", p["T_s"] * actuator, advice, builder);
  }
  builder.set_next(2, next.rate);
  builder.set_next(3, next.deflection);
  builder.set_next(4, next.moment);

  Model loop = builder.finish();
  loop.scaling = {3, 730, 3, Rounder().pi() / 10, p["M_d"].constant() * p["delta_max"].constant()};
  for (const Rational& scale : loop.scaling) loop.default_envelope.push_back({-abs(scale), abs(scale)});
  return loop;
}

}  // namespace

ModelType indi_pitch_model() {
  return {
      "indi-pitch",
      "INDI pitch rate",
      "A pitch-rate loop with a first-order actuator, a saturated command and first-order estimator filters.",
      {{"discretization", "how the airframe and the actuator are sampled", false, {"euler", "zoh"}}},
      {
          {"I_yy_m", "I_yy,m", "kg m^2", Domain::positive, "the true moment of inertia"},
          {"tau_act", "τ_act", "s", Domain::positive, "the actuator's time constant"},
          {"M_m", "M_m", "N m/rad", Domain::any, "the true control effectiveness"},
          {"d_q", "d_q", "N m s/rad", Domain::any, "the pitch damping, negative for an unstable airframe"},
          {"k_p", "k_p", "1/s", Domain::any, "the rate gain"},
          {"tau_q", "τ_q", "s", Domain::positive, "the moment filter's time constant"},
          {"delta_max", "δ_max", "rad", Domain::positive, "the upper limit of the deflection"},
          {"T_s", "T_s", "s", Domain::positive, "the sampling period"},
          {"I_yy_c", "I_yy,c", "kg m^2", Domain::positive, "the inertia that the controller assumes", matched,
           "I_yy_m"},
          {"M_d", "M_d", "N m/rad", Domain::nonzero, "the effectiveness that the controller assumes", matched,
           "M_m"},
          {"k_LP", "k_LP", "rad/s", Domain::positive, "the rate filter's corner frequency", matched,
           "1/tau_q"},
          {"tau_delta", "τ_δ", "s", Domain::positive, "the time constant of the controller's actuator model",
           matched, "tau_act"},
          {"delta_min", "δ_min", "rad", Domain::negative, "the lower limit of the deflection", defaulted,
           "-delta_max"},
          {"rate_command", "r", "rad/s", Domain::any, "the commanded rate", defaulted, "0"},
          {"disturbance", "w", "rad/s^2", Domain::any,
           "an outside acceleration: a trim moment, or a gust if it may change", defaulted, "0"},
      },
      build_indi_pitch,
      "paper"};
}

}  // namespace roacert
