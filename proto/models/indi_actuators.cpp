#include "proto/models/indi_actuators.h"

#include "proto/expression/units.h"

namespace roacert {

std::vector<ParameterSpec> further_group_rows() {
  constexpr auto optional = ParameterSpec::Need::optional;
  std::vector<ParameterSpec> rows;
  for (size_t group = 1; group < kActuatorGroups; ++group) {
    const std::string suffix = group_suffix(group);
    const std::string of = " of actuator group " + std::to_string(group + 1);
    rows.insert(
        rows.end(),
        {{"actuator_share" + suffix, "β" + suffix, "1", Domain::any, "the share in the effectiveness" + of,
          optional},
         {"actuator_bandwidth" + suffix, "ω" + suffix, "rad/s", Domain::positive, "the corner frequency" + of,
          optional},
         {"actuator_step" + suffix, "α" + suffix, "1", Domain::fraction, "the step" + of, optional},
         {"rate_limit" + suffix, "R" + suffix, "cmd/s", Domain::positive, "the rate limit" + of, optional}});
  }
  return rows;
}

IndiActuators::IndiActuators(const Rational& period, ModelSource& source) : period_(period), source_(source) {
  const Parameters& p = source.parameters;
  for (size_t group = 0; group < kActuatorGroups; ++group) {
    const std::string suffix = group_suffix(group);
    const std::string share = "actuator_share" + suffix;
    const std::optional<Polynomial> step = read_step("", suffix);
    if (group > 0 && !p.has(share)) {
      if (step || p.has("rate_limit" + suffix))
        p.fail(share, "is required, as its group has other parameters");
      continue;
    }
    if (!step)
      p.fail("actuator_bandwidth" + suffix, "is required, unless actuator_step" + suffix + " is given");
    groups_.push_back({group == 0 ? Polynomial(1) : p[share], *step, suffix});
    if (group > 0) groups_[0].share -= p[share];
  }
  true_step_ = read_step("true_", "");
}

/// The share of its error that an actuator removes in one sample.
std::optional<Polynomial> IndiActuators::read_step(const std::string& prefix,
                                                   const std::string& suffix) const {
  const Parameters& p = source_.parameters;
  const std::string step = prefix + "actuator_step" + suffix;
  const std::string bandwidth = prefix + "actuator_bandwidth" + suffix;
  if (p.has(step) && p.has(bandwidth))
    p.fail(step, "is given beside " + bandwidth + ", but only one of them may be");
  if (p.has(step)) return p[step];
  if (!p.has(bandwidth)) return std::nullopt;
  const Polynomial& rate = p.steady(bandwidth, "an exponential (give the interval as " + step + ")");
  return 1 - source_.builder.elementary(Elementary::exp, -rate * period_);
}

void IndiActuators::add_model_states() {
  for (const Group& group : groups_)
    model_.push_back(source_.builder.state("m" + group.suffix, std::string(kCommandUnit)));
}

void IndiActuators::add_real_states() {
  for (long age = true_step_ ? 0 : 1; age <= source_.parameters["delay"].constant(); ++age)
    real_.push_back(source_.builder.state("a_" + std::to_string(age), std::string(kCommandUnit)));
  // The axis reads the sum now and at the next sample, which must pass the opening only once.
  has_sum_ = source_.builder.opens_actuators() && source_.parameters["delay"].constant() == 0;
  if (has_sum_) real_.push_back(source_.builder.state("a_sum", std::string(kCommandUnit)));
}

IndiActuators::Position IndiActuators::undelayed(const Values& model, const Values& real) const {
  Polynomial sum;
  for (size_t k = 0; k < groups_.size(); ++k) sum += groups_[k].share * model[k];
  return {sum, true_step_ ? sum + groups_[0].share * (real[0] - model[0]) : sum};
}

IndiActuators::Position IndiActuators::position_of(const Values& model, const Values& real) const {
  Position position = undelayed(model, real);
  if (source_.parameters["delay"].constant() > 0 || has_sum_) position.real = real.back();
  return position;
}

IndiActuators::Position IndiActuators::now() const {
  return position_of(model_, real_);
}

Polynomial IndiActuators::moved(const std::string& name, const std::string& suffix,
                                const Polynomial& position, const Polynomial& step) const {
  const Parameters& p = source_.parameters;
  if (!p.has("rate_limit" + suffix)) return position + step;
  const Polynomial most = p["rate_limit" + suffix] * period_;
  return position + source_.builder.saturate({name + suffix, std::string(kCommandUnit), step, -most, most});
}

IndiActuators::Step IndiActuators::follow(const Polynomial& command) const {
  Step next;
  for (size_t k = 0; k < groups_.size(); ++k)
    next.model.push_back(
        moved("m_step", groups_[k].suffix, model_[k], groups_[k].step * (command - model_[k])));
  if (true_step_) next.real.push_back(moved("a_step", "", real_[0], *true_step_ * (command - real_[0])));
  const size_t newest = next.real.size();
  if (newest < real_.size()) {
    const Position sum = has_sum_ ? undelayed(next.model, next.real) : undelayed(model_, real_);
    next.real.push_back(source_.builder.pass(Openings::Place::actuator, "the real actuator", sum.real));
  }
  for (size_t k = newest + 1; k < real_.size(); ++k) next.real.push_back(real_[k - 1]);
  next.position = position_of(next.model, next.real);
  return next;
}

}  // namespace roacert
