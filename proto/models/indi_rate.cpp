// `indi-rate`: the rate loop of autopilot firmware. T = 1 / sample_rate, H is the Butterworth filter, F is
// the rate feedback's own filter if it has one, and m and a are the modelled and the real actuator.
//
//     y      = sat(H(m - (Gp a - D q + felt) / G), -L / |G|, L / |G|)     what would cancel the disturbance
//     u      = sat(S (G y + K (q_ref - F(q)) + G2 u_1) / (G + G2), command_min, command_max)
//     q+     = q + T (Gp phi(a+) + G2p (a+ - a) - D q+ + w)
//     felt+  = w + Gp (phi(a+) - a+) + G2p (a+ - a) - G2 (m+ - m)
//     theta+ = theta + T q+,    q_ref = rate_command - attitude_gain theta
//
// The firmware differences the rate to find the last sample's acceleration. That is Gp a - D q and a rest,
// which `felt` keeps, less the spin-up torque that the controller expects. A loop in which it is always 0
// lacks it.
//
// Indiflight remembers no command, and divides by G alone. With "measured" it takes G2 (a+ - a) out of
// `felt`. With "modelled" it takes nothing out, and adds G2 times the last sample's m+ - m to what it asks.
#include <fmt/core.h>

#include "proto/expression/units.h"
#include "proto/models/indi_actuators.h"
#include "proto/models/indi_axis.h"
#include "proto/models/indi_filter.h"

namespace roacert {
namespace {

using enum ParameterSpec::Need;

/// The choices of "spin_up_memory".
enum class SpinUpMemory { command, demand, measured, modelled };

/// y, from the filter's output.
Polynomial limited_estimate(const Polynomial& estimate, const Polynomial& per_effectiveness,
                            ModelSource& source) {
  const Parameters& p = source.parameters;
  if (!p.has("disturbance_limit")) return estimate;
  const int sign = source.builder.range_at_equilibrium(p["effectiveness"]).low > 0 ? 1 : -1;
  const Polynomial most = sign * p["disturbance_limit"] * per_effectiveness;
  return source.builder.saturate({"estimate", std::string(kCommandUnit), estimate, -most, most});
}

/// 1 / (G + G2).
Polynomial per_immediate_effect(ModelSource& source) {
  const Parameters& p = source.parameters;
  const Polynomial sum = p["effectiveness"] + p["spin_up"];
  if (source.builder.range_at_equilibrium(sum).contains(0))
    p.fail("spin_up", "may not cancel the effectiveness, as the controller divides by their sum");
  return source.builder.reciprocal(sum);
}

/// Whether `felt` can be other than 0.
bool feels_more(const IndiActuators& actuators, const Parameters& p, SpinUpMemory memory) {
  const bool expects_other =
      memory == SpinUpMemory::modelled || (memory != SpinUpMemory::measured && !actuators.are_as_modelled());
  const bool spin_up_surprises =
      p["true_spin_up"] != p["spin_up"] || (!p["spin_up"].is_zero() && expects_other);
  return !p["disturbance"].is_zero() || p.slopes("effectiveness_slope") || spin_up_surprises;
}

/// An interval on a belief alone is easily taken for a model error.
void warn_if_plant_follows(ModelSource& source) {
  const Parameters& p = source.parameters;
  for (const std::string belief : {"effectiveness", "spin_up"}) {
    if (p[belief].is_constant() || p["true_" + belief] != p[belief]) continue;
    source.builder.warn(fmt::format(
        "true_{0} follows the uncertain {0}, so the two never differ. For a model error, give true_{0}.",
        belief));
  }
}

Model build_indi_rate(ModelSource& source) {
  LoopBuilder& builder = source.builder;
  const Parameters& p = source.parameters;
  const std::string unit(kCommandUnit);
  const Rational period = 1 / p.constant("sample_rate", "the filter's tangent");
  IndiActuators actuators(period, source);
  const bool outer = p.has("attitude_gain");
  const bool spins = !p["spin_up"].is_zero();
  const auto chosen = source.model.optional("spin_up_memory");
  const auto memory = static_cast<SpinUpMemory>(chosen ? chosen->choice(source.type.fields[0].choices) : 0);
  const bool remembers_command = spins && (memory == SpinUpMemory::command || memory == SpinUpMemory::demand);
  const bool remembers_change = spins && memory == SpinUpMemory::modelled;
  if (builder.range_at_equilibrium(p["damping"]).low * period <= -1)
    p.fail("damping", "must be above -sample_rate");
  warn_if_plant_follows(source);
  builder.allow_any_rest();

  const Polynomial q = builder.state("q", "rad/s");
  const Polynomial theta = outer ? builder.state("theta", "rad") : 0;
  actuators.add_model_states();
  const Values estimator{builder.state("filter", unit), builder.state("filter_rate", unit)};
  const Values feedback = add_feedback_states(source);
  actuators.add_real_states();
  const Polynomial last_command = remembers_command ? builder.state("u_1", unit) : 0;
  const Polynomial last_change = remembers_change ? builder.state("m_change", unit) : 0;
  const bool feels = feels_more(actuators, p, memory);
  const Polynomial felt = feels ? builder.state("felt", "rad/s^2") : 0;

  const IndiActuators::Position now = actuators.now();
  const Polynomial per_effectiveness = builder.reciprocal(p["effectiveness"]);
  const Polynomial acceleration = p["true_effectiveness"] * now.real - p["damping"] * q + felt;
  const Filtered filter =
      low_pass("filter_cutoff", estimator, now.modelled - acceleration * per_effectiveness, source);
  const Polynomial estimate = limited_estimate(filter.output, per_effectiveness, source);
  const Filtered measured = filter_feedback(feedback, q, source);
  const Polynomial reference = p["rate_command"] - (outer ? p["attitude_gain"] * theta : 0);
  const Polynomial wanted = p["rate_gain"] * (reference - measured.output) + p["spin_up"] * last_change;
  const Polynomial demand =
      p["allocator_share"] * (remembers_command
                                  ? (p["effectiveness"] * estimate + wanted + p["spin_up"] * last_command) *
                                        per_immediate_effect(source)
                                  : estimate + wanted * per_effectiveness);
  const Polynomial u = builder.saturate({"u", unit, demand, p["command_min"], p["command_max"]});

  const IndiActuators::Step moved = actuators.follow(u);
  const IndiActuators::Position& then = moved.position;
  const Polynomial rest = p["disturbance"] + p["true_spin_up"] * (then.real - now.real) +
                          p["true_effectiveness"] *
                              (on_effectiveness_curve("effectiveness_slope", then.real, source) - then.real);
  const Polynomial next_q = (q + (p["true_effectiveness"] * then.real + rest) * period) *
                            builder.reciprocal(1 + p["damping"] * period);

  Values next{next_q};
  if (outer) next.push_back(theta + next_q * period);
  for (const Values* part : {&moved.model, &filter.next, &measured.next, &moved.real})
    next.insert(next.end(), part->begin(), part->end());
  if (remembers_command) next.push_back(memory == SpinUpMemory::demand ? demand : u);
  if (remembers_change) next.push_back(then.modelled - now.modelled);
  const Polynomial expected =
      memory == SpinUpMemory::measured ? then.real - now.real : then.modelled - now.modelled;
  if (feels) next.push_back(remembers_change ? rest : rest - p["spin_up"] * expected);
  for (size_t i = 0; i < next.size(); ++i) builder.set_next(i, next[i]);
  source.scope.offer("q_ref", reference);
  source.scope.offer("a", now.real);

  Model loop = builder.finish();
  loop.period = period;
  loop.default_envelope.resize(loop.states.size());
  loop.default_envelope[0] = {-3, 3};
  return loop;
}

std::vector<ParameterSpec> rate_table() {
  std::vector<ParameterSpec> rows = {
      {"sample_rate", "f_s", "Hz", Domain::positive, "the loop's frequency"},
      {"rate_gain", "K", "1/s", Domain::any, "the acceleration demanded per rate error"},
      {"effectiveness", "G", "rad/s^2 per cmd", Domain::nonzero,
       "the effectiveness that the controller assumes"},
      {"filter_cutoff", "f_c", "Hz", Domain::positive, "the Butterworth filter's cutoff"},
      {"command_min", "u_min", "cmd", Domain::negative, "the lower limit of the command, from trim"},
      {"command_max", "u_max", "cmd", Domain::positive, "the upper limit of the command, from trim"},
      {"actuator_bandwidth", "ω_a", "rad/s", Domain::positive, "the actuator's corner frequency", optional},
      {"actuator_step", "α", "1", Domain::fraction,
       "the share of its error that the actuator removes per sample", optional},
      {"true_effectiveness", "G_p", "rad/s^2 per cmd", Domain::any, "the aircraft's effectiveness", defaulted,
       "effectiveness"},
      {"damping", "D", "1/s", Domain::any, "the aerodynamic damping", defaulted, "0"},
      {"delay", "d", "samples", Domain::delay, "the real actuator's delay", defaulted, "0"},
      {"rate_limit", "R", "cmd/s", Domain::positive, "the actuator's rate limit", optional},
      {"true_actuator_bandwidth", "ω_p", "rad/s", Domain::positive,
       "the real actuator's corner frequency, if it differs", optional},
      {"true_actuator_step", "α_p", "1", Domain::fraction, "the real actuator's step, if it differs",
       optional},
      {"attitude_gain", "K_θ", "1/s", Domain::any,
       "the rate demanded per attitude error, which adds the state theta", optional},
      {"rate_filter_cutoff", "f_q", "Hz", Domain::positive, "the cutoff of a filter on the rate feedback",
       optional},
      {"rate_filter_order", "n_q", "1", Domain::order, "the order of that filter; 1 if left out", optional},
      {"rate_filter_step", "g", "1", Domain::fraction,
       "in place of that cutoff, the share of its error that the filter removes per sample", optional},
      {"rate_command", "r", "rad/s", Domain::any, "the commanded rate", defaulted, "0"},
      {"disturbance", "w", "rad/s^2", Domain::any,
       "an outside acceleration: a trim moment, or a gust if it may change", defaulted, "0"},
      {"effectiveness_slope", "φ'", "1", Domain::slopes,
       "the least and the greatest slope of the effect against the deflection, as multiples of the true "
       "effectiveness",
       optional},
      {"spin_up", "G_2", "rad/s^2 per cmd", Domain::any,
       "the acceleration that the controller expects of a change of the actuator in one sample", defaulted,
       "0"},
      {"true_spin_up", "G_2p", "rad/s^2 per cmd", Domain::any, "the aircraft's acceleration by such a change",
       defaulted, "spin_up"},
      {"allocator_share", "S", "1", Domain::fraction, "the share of the demand that the allocator delivers",
       defaulted, "1"},
      {"disturbance_limit", "L", "rad/s^2", Domain::positive,
       "the limit on the controller's estimate of the disturbance", optional},
  };
  const std::vector<ParameterSpec> groups = further_group_rows();
  rows.insert(rows.end(), groups.begin(), groups.end());
  return rows;
}

}  // namespace

ModelType indi_rate_model() {
  return {
      "indi-rate",
      "Autopilot INDI rate loop",
      "The loop that autopilots fly: a Butterworth filter, a limited and delayed actuator, and an optional "
      "attitude loop. Give actuator_bandwidth or actuator_step.",
      {{"spin_up_memory",
        "with spin_up, what the controller remembers: its last command, its demand before the limit, or how "
        "the measured or the modelled actuator changed",
        false,
        {"command", "demand", "measured", "modelled"}}},
      rate_table(),
      build_indi_rate,
      "cyclone"};
}

}  // namespace roacert
