#include "server/search/transit/course.h"

#include "proto/certificate/transit/certain_range.h"
#include "proto/job/answer.h"

namespace roacert::transit {
namespace {

/// In continuous time, a horizon has about this many steps, and the slowest mode's time constant the second
/// number. Each step is then halved as often as a cell needs.
constexpr double kStepsPerHorizon = 64;
constexpr double kStepsPerTimeConstant = 16;
/// A step divides every time of the job, unless it would have to be this many times shorter for that.
constexpr int kShortestFit = 16;
/// Symbols for errors, and how many more each state adds. With fewer than about four a state, the errors of a
/// slow loop grow without end.
constexpr int kFirstSymbols = 4;
constexpr int kSymbolsPerState = 4;

Rational common_measure(const Rational& a, const Rational& b) {
  return ratio(gcd(a.get_num() * b.get_den(), b.get_num() * a.get_den()), a.get_den() * b.get_den());
}

Rational tick_of(const Problem& problem, const std::optional<Rational>& horizon) {
  if (!problem.loop.continuous) return 1;
  const Linearisation& linear = problem.linear;
  const double decay = linear.growth < 0 ? -linear.growth : 1 / linear.tick;
  const double length = horizon ? to_double(*horizon) / kStepsPerHorizon
                                : std::min(1 / (decay * kStepsPerTimeConstant), 1e3 * linear.tick);
  const Rational wanted = round_significant(Rational(length), 1);
  Rational measure = horizon.value_or(0);
  for (const Requirement& requirement : problem.job.requirements)
    measure = common_measure(common_measure(measure, requirement.window.from),
                             requirement.window.until.value_or(0));
  if (measure * kShortestFit < wanted) measure = horizon.value_or(0);
  return measure == 0 ? wanted : Rational(measure / round_places(measure / wanted, 0, Rounding::up));
}

}  // namespace

Course::Course(Problem& posed, Certificate start, Ending wanted, std::optional<Rational> until, bool tight)
    : problem(posed),
      loop(posed.loop),
      draft(std::move(start)),
      ending(wanted),
      horizon(std::move(until)),
      tick(tick_of(posed, horizon)),
      tape(kernel::tape_of(loop, tick)),
      home_check(loop, tape),
      dynamics(loop.continuous ? Dynamics(loop).sampled(to_double(tick)) : Dynamics(loop)) {
  aim_at_limits();
  if (tight) aim_near_simulation();
  ends_in_set = ending == Ending::converges && draft.claim.set && aims.empty();
  // A larger home would widen the bounds of requirements, and the box of an equilibrium that is not known.
  enlarges_homes = ending == Ending::converges && aims.empty() && loop.rests();
}

void Course::aim_at_limits() {
  const std::vector<Range> certain = kernel::certain_ranges(loop, cell_of(1).sides(states()));
  for (const Requirement& requirement : problem.job.requirements) {
    const auto& [least, most] = certain[aims.size()];
    Aim& aim = aims.emplace_back(Aim{requirement.window});
    if (horizon) aim.window.until = std::min(aim.window.until.value_or(*horizon), *horizon);
    if (requirement.min && !(least && *least >= *requirement.min))
      aim.limits.low = kernel::span_of(*requirement.min).high;
    if (requirement.max && !(most && *most <= *requirement.max))
      aim.limits.high = kernel::span_of(*requirement.max).low;
    aim.tight = aim.limits;
    const Rational size = requirement.min && requirement.max
                              ? Rational(*requirement.max - *requirement.min)
                              : abs(requirement.min.value_or(requirement.max.value_or(1)));
    aim.size = size > 0 ? to_double(size) : 1;
  }
}

void Course::aim_near_simulation() {
  for (size_t k = 0; k < aims.size(); ++k) {
    const OutputExtremes& seen = problem.extremes().at(k);
    const Span range{seen.lowest.value, seen.highest.value};
    if (!range.is_bounded()) continue;
    Aim& aim = aims[k];
    if (range.low < aim.limits.low) aim.limits.low = -HUGE_VAL;
    if (range.high > aim.limits.high) aim.limits.high = HUGE_VAL;
    // An output that hardly moves in its window is measured against its limits.
    aim.size =
        std::max(range.high - range.low,
                 kBoundTolerance * std::min(aim.size, std::max(range.size(), kBoundTolerance * aim.size)));
    const auto slack = [&](double end) {
      return std::max(kBoundTolerance * std::min(std::abs(end), aim.size), kBoundFloor * aim.size);
    };
    aim.tight = {std::max(aim.limits.low, range.low - slack(range.low)),
                 std::min(aim.limits.high, range.high + slack(range.high))};
  }
}

std::vector<kernel::Watch> Course::watches() const {
  std::vector<kernel::Watch> list;
  list.reserve(aims.size());
  for (const Aim& aim : aims)
    list.push_back(kernel::watch_of(static_cast<int>(list.size()), aim.window, tick));
  return list;
}

CellEffort Course::first_effort() const {
  const auto bends = [](const kernel::Operation& line) {
    return line.kind == kernel::Operation::Kind::product || line.kind == kernel::Operation::Kind::curve;
  };
  return {.symbols = std::min(
              kMostSymbols,
              kFirstSymbols + kSymbolsPerState * static_cast<int>(tape.core.size() + 3 * tape.shifts.size())),
          .squares = std::ranges::any_of(tape.lines, bends)};
}

Cell Course::cell_of(const Rational& scale) const {
  std::vector<Interval> sides = problem.shaped.scaled(scale).box;
  for (const int j : loop.constants()) sides.push_back(loop.signals[j].range);
  Cell cell;
  for (const Interval& side : sides) {
    cell.low.push_back(kernel::span_of(side).low);
    cell.high.push_back(kernel::span_of(side).high);
  }
  return cell;
}

Realisation Course::realisation(std::span<const double> constants) const {
  Realisation positions;
  size_t k = 0;
  for (const int j : loop.constants()) {
    const Span range = kernel::span_of(loop.signals[j].range);
    positions.resize(j + 1);
    positions[j] = (constants[k++] - range.middle()) / range.radius();
  }
  return positions;
}

Course::Ending ending_of(const Job& job) {
  if (job.horizon && job.horizon->until) return Course::Ending::horizon;
  return asks_convergence(job) ? Course::Ending::converges : Course::Ending::bounded;
}

Cell middle_of(Cell cell) {
  for (int axis = 0; axis < cell.size(); ++axis)
    cell.low[axis] = cell.high[axis] = cell.low[axis] / 2 + cell.high[axis] / 2;
  return cell;
}

}  // namespace roacert::transit
