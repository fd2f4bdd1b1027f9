// In a ball's coordinates a step is y+ = M y + b (ball_step.h), and r is the radius.
//
//   rest:     the centre is x = 0, so b = 0. If |M| <= rate < 1, then |y| falls by that factor at each step.
//   settle:   M is the Jacobian. If |M| <= rate < 1 and |b| < (1 - rate) r, the step maps the ball into
//             itself and contracts it, so it holds one equilibrium, within |b| / (1 - rate) of its centre.
//   bounded:  with N = [M, b / r] and l the rate, if diag(l I, t^2 - l) - N' N is positive semidefinite then
//             |M y + b| <= t r for |y| <= r.
//
// Each condition is convex in M and b, so it is enough that it holds at the corners, with the doubt to spare.
#include "proto/certificate/older/home.h"

#include "proto/certificate/level_set/definiteness.h"
#include "proto/certificate/older/chain.h"
#include "proto/exact/work_budget.h"

namespace roacert::older {
namespace {

/// A rate stays this far from 1, which is far more than any constant of the loop was rounded by.
constexpr Fixed kLeastContraction = kFixedOne >> 22;

Fixed exactly_fixed(const Rational& value) {
  const Fixed fixed = to_fixed(value);
  insist(times_power_of_two(fixed, -kFractionBits) == value && fixed > 0 && fixed < kFixedLimit,
         "a home's radius and rate must be positive multiples of 2^-31, below 32");
  return fixed;
}

Integer to_integer(Wide value) {
  return (Integer(static_cast<long>(value >> 64)) << 64) + static_cast<unsigned long>(value);
}

/// Whether diag(bounds) - N' N is positive semidefinite, where N has as many columns of `entries` as there
/// are bounds. All is in units of 2^-62.
bool is_dominated(const BallStep::Entries& entries, const std::vector<Rational>& bounds) {
  const size_t size = bounds.size();
  WorkBudget::charge(size * size, size, 1);
  Matrix gap(size, size);
  for (size_t j = 0; j < size; ++j) {
    for (size_t k = 0; k <= j; ++k) {
      Wide product = 0;
      for (const std::vector<Fixed>& row : entries) product += Wide{row[j]} * row[k];
      gap(j, k) = gap(k, j) = -to_integer(product);
    }
    gap(j, j) += bounds[j];
  }
  return is_positive_semidefinite(gap);
}

}  // namespace

Outcome outcome_of(const Loop& loop, bool converges) {
  if (!converges) return Outcome::bounded;
  if (loop.rests()) return Outcome::rest;
  insist(!loop.changes(), "convergence is claimed, but what changes at each step may move the equilibrium");
  return Outcome::settle;
}

CheckedHome::CheckedHome(const Claim& claim, Zonotope& zonotope, Ball ball, const Home& home,
                         const Cell& cell, Outcome outcome)
    : ball_(std::move(ball)),
      outcome_(outcome),
      radius_(exactly_fixed(home.radius)),
      rate_(exactly_fixed(home.rate)),
      lead_(home.lead) {
  const int n = zonotope.states();
  const bool bounded = outcome == Outcome::bounded;
  insist(rate_ <= kFixedOne - kLeastContraction, "a home's rate is not below 1");
  insist(bounded || lead_ == 0, "a home has a lead, though the claim is convergence");
  insist(outcome != Outcome::rest || home.centre == Matrix(home.centre.rows(), home.centre.columns()),
         "a home is not centred on the equilibrium");
  if (home.chains) {
    insist(bounded && lead_ == 0, "a home has chains, with a lead or a claim of convergence");
    check_chains(claim.expanded(), claim.older_transit.value().ruler, home);
    for (const auto& [low, high] : home.chains->ranges) outputs_.push_back({low, high});
    return;
  }
  const std::optional<BallStep> step = enclose_step(
      zonotope, ball_, cell, radius_, outcome == Outcome::settle ? Slopes::anywhere : Slopes::from_centre,
      home.corners, bounded);
  insist(step.has_value(), "a step from a home overflows, leaves a function's domain or meets a switch");

  // For `bounded`, the last row and column of the condition are multiplied by r.
  const Rational r = home.radius;
  const Rational t =
      bounded ? Rational(kFixedOne - kLeastContraction - step->slope_doubt - step->offset_doubt / r)
              : Rational(rate_ - step->slope_doubt);
  std::vector<Rational> bounds(n, bounded ? Rational(Rational(rate_) * kFixedOne) : Rational(t * t));
  if (bounded) bounds.emplace_back(r * r * (t * t - bounds[0]));
  const auto holds = [&](const BallStep::Entries& corner) { return is_dominated(corner, bounds); };
  insist(t > 0 && std::ranges::all_of(step->corners, holds),
         bounded ? "a step may leave a home" : "a home is not shown to contract");

  Cell constants = cell;
  for (int i = 0; i < n; ++i) constants.low[i] = constants.high[i] = 0;
  if (outcome == Outcome::rest) equilibrium_.resize(n);
  if (outcome == Outcome::settle) find_equilibrium(zonotope, constants, step->offset);
  if (bounded) follow_ball(zonotope, constants);
}

Fixed CheckedHome::contracted(Fixed length, long steps) const {
  for (Wide power = rate_; steps > 0; steps >>= 1, power = shift_up(power * power, kFractionBits)) {
    if ((steps & 1) != 0) length = static_cast<Fixed>(shift_up(length * power, kFractionBits));
  }
  return length;
}

void CheckedHome::find_equilibrium(Zonotope& zonotope, const Cell& constants, Fixed offset) {
  const Wide reach = (Wide{offset} << kFractionBits) / (kFixedOne - rate_) + 1;
  insist(reach < radius_, "a home's centre is too far from an equilibrium");
  off_centre_ = static_cast<Fixed>(reach);
  insist(
      zonotope.start(constants) && ball_.put_centre(zonotope, 0) && ball_.surround(zonotope, 0, off_centre_),
      "a home overflows");
  for (int i = 0; i < zonotope.states(); ++i) equilibrium_.push_back(zonotope.forms().range(i));
}

// A state that has been in the ball for `lead` steps lies in the ball's image after 0 steps, after 1, and so
// on.
void CheckedHome::follow_ball(Zonotope& zonotope, const Cell& constants) {
  insist(zonotope.start(constants) && ball_.put_centre(zonotope, 0) && ball_.surround(zonotope, 0, radius_),
         "a home overflows");
  zonotope.protect_symbols();
  outputs_.assign(zonotope.outputs(), {-kFixedLimit, kFixedLimit});
  for (long step = 0; step <= lead_; ++step, zonotope.advance()) {
    insist(zonotope.evaluate(), "a home overflows within its lead");
    for (int k = 0; k < zonotope.outputs(); ++k) {
      outputs_[k] = {std::max(outputs_[k].low, zonotope.output(k).low),
                     std::min(outputs_[k].high, zonotope.output(k).high)};
    }
  }
}

// Each step takes a state nearer to the equilibrium by the rate. At rest the equilibrium is the centre. Where
// the loop settles it is known less well than the states are, so they are bounded about where they are now:
// twice their distance from it.
std::optional<std::vector<FixedRange>> CheckedHome::future(Zonotope& zonotope, Fixed distance,
                                                           long stay) const {
  if (outcome_ == Outcome::bounded || zonotope.outputs() == 0) return outputs_;
  Forms& forms = zonotope.forms();
  const int base = zonotope.spare();
  Fixed reach = contracted(distance + off_centre_, stay);
  if (outcome_ == Outcome::settle) {
    reach *= 2;
    for (int axis = 0; axis < zonotope.inputs(); ++axis) forms.copy(base + axis, axis);
  } else if (!ball_.put_centre(zonotope, base)) {
    return std::nullopt;
  }
  const int symbols = forms.symbols();
  std::optional<std::vector<FixedRange>> ranges;
  if (ball_.surround(zonotope, base, reach) && zonotope.program().run(forms, base, zonotope.own_symbols())) {
    ranges.emplace();
    for (int k = 0; k < zonotope.outputs(); ++k)
      ranges->push_back(forms.range(base + zonotope.program().results[zonotope.states() + k]));
  }
  forms.keep_symbols(symbols);
  return ranges;
}

}  // namespace roacert::older
