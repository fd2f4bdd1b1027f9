#include "server/search/transit/older/plan.h"

#include <cmath>

#include "server/search/transit/older/ruler.h"

namespace roacert::older {
namespace {

/// The root reaches this far at most, in the ruler's numbers, which leaves room for a transient before
/// overflow.
constexpr Fixed kFarthestRoot = 8 * kFixedOne;

/// Boxing symbols widens a zonotope at every reduction, and a step adds some for each state. With a dozen a
/// state, errors keep their direction until they have decayed: a third as many can take a hundred times the
/// cells. Below the least, a row's overhead outweighs its weights. But each symbol adds to a step's rounding,
/// which a slow loop gathers until it no longer fits in a home. A gust adds a symbol at each step, which
/// matters for some time constants.
int symbols_to_keep(const Problem& problem, Outcome outcome, bool has_level_set) {
  const int ample = std::clamp(12 * problem.loop.state_count(), 64, 256);
  const int usual = problem.is_slow() && !has_level_set ? ample / 4 : ample;
  if (outcome != Outcome::bounded) return usual;
  return static_cast<int>(
      std::clamp(5 / std::max(1 - problem.linear.radius, 1e-9), static_cast<double>(usual), 600.0));
}

bool can_end_in_set(const Certificate& draft) {
  try {
    zonotope_for(draft, true);
    return true;
  } catch (const std::runtime_error&) {  // no set, one that is no set of states, or a V that is too large
    return false;
  }
}

}  // namespace

Plan::Plan(Problem& posed, Certificate start, double scale)
    : problem(posed),
      loop(posed.loop),
      outcome(outcome_of(loop, loop.rests() || !loop.changes())),
      dynamics(loop),
      draft(std::move(start)) {
  draft.well_posed = problem.well_posed;
  Transit& made = draft.claim.older_transit.emplace();
  made.envelope = {problem.shaped.box, 0, problem.shaped.shape};
  made.ruler = choose_ruler(problem, scale);
  made.kept_symbols = symbols_to_keep(problem, outcome, draft.claim.set && problem.job.requirements.empty());
  made.most_symbols = 2 * made.kept_symbols;

  made.root = cell_of(1);
  // The level set has no bounds to go with it.
  if (problem.job.requirements.empty() && can_end_in_set(draft)) set.emplace(draft);

  for (int i = 0; i < states(); ++i) units_.push_back(std::ldexp(1.0, made.ruler.exponents[i]));
  for (const int j : loop.constants()) {
    const Interval& range = loop.signals[j].range;
    const Rational half = (range.high - range.low) / 2;
    constants_.push_back({j, to_double((made.ruler.origins[j] - range.low) / half - 1),
                          to_double(times_power_of_two(1 / half, made.ruler.exponents[states() + j]))});
  }
}

Cell Plan::cell_of(const Rational& scale) const {
  std::vector<Interval> sides = problem.shaped.scaled(scale).box;
  for (const int j : loop.constants()) sides.push_back(loop.signals[j].range);
  const Ruler& ruler = transit().ruler;
  Cell cell;
  for (int axis = 0; axis < std::ssize(sides); ++axis) {
    const auto number = [&](const Rational& value, Rounding outwards) {
      const Rational near = std::clamp(value, ruler.physical(loop, axis, -kFarthestRoot),
                                       ruler.physical(loop, axis, kFarthestRoot));
      return ruler.number(loop, axis, near, outwards);
    };
    cell.low.push_back(number(sides[axis].low, Rounding::down));
    cell.high.push_back(number(sides[axis].high, Rounding::up));
  }
  return cell;
}

Realisation Plan::realisation(const std::vector<double>& constants) const {
  Realisation positions(loop.signals.size());
  for (size_t k = 0; k < constants_.size(); ++k) {
    positions[constants_[k].signal] =
        std::clamp(constants_[k].offset + constants_[k].slope * constants[k], -1.0, 1.0);
  }
  return positions;
}

}  // namespace roacert::older
