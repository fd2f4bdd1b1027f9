#include "server/search/transit/older/follower.h"

#include <cmath>
#include <numeric>

namespace roacert::older {
namespace {

/// A zonotope is given up once its errors alone are this wide, in the ruler's numbers: by then it spans the
/// limits, and each step adds more. A gust's own spread counts among them, so it gets more room.
constexpr double kHopelessRadius = 0.5;
constexpr double kHopelessRadiusInGusts = 4;
/// It may take this many times the steps of the slowest sample, and this many time constants more.
constexpr double kPatienceFactor = 1.5;
constexpr double kPatienceTimeConstants = 8;
/// It must arrive within this share of a home's radius, so that it still does in a loop that differs by
/// rounding.
constexpr double kArrivalShare = 0.99;
/// How much the length of a cell's own symbol counts, at the end, beside the errors that it fed.
/// That is for a cell that holds failing states, which must be parted from the others whatever the errors.
/// For any other, it only breaks ties.
constexpr double kLengthBlame = 0.05;
constexpr double kTieBlame = 1e-4;
/// A cell stays at home until its future is within its aims, or for this many of the home's time constants.
constexpr long kLongestStay = 12;
/// Seconds for one weight of one row; a row costs as much as this many more weights before it starts.
constexpr double kWeightWork = 6e-11;
constexpr int kRowOverhead = 110;

}  // namespace

Follower::Follower(const Plan& plan, std::vector<Aim> aims)
    : plan_(plan), aims_(std::move(aims)), zonotope_(plan.zonotope()) {
  const Program& program = zonotope_.program();
  std::vector<double> influence(program.size());
  for (const int result : program.results) influence[result] = 1;
  for (int k = program.size() - 1; k >= zonotope_.inputs(); --k) {
    const Operation& line = program.lines[k];
    for (const Forms::Term& term : line.terms)
      influence[term.form] += influence[k] * std::abs(to_real(term.factor));
    if (line.kind == Operation::Kind::sum) continue;
    nonlinear_.emplace_back(k, influence[k]);
    // Half is the typical slope of a limit, and the typical size of a factor.
    influence[line.a] += influence[k] / 2;
    if (line.kind == Operation::Kind::product) influence[line.b] += influence[k] / 2;
  }
}

double Follower::work_of(long cost) const {
  return kWeightWork * static_cast<double>(cost * (zonotope_.forms().symbols() + kRowOverhead));
}

double Follower::most_check_work() {
  const double steps = transit_work_limit(0) / step_work(zonotope_, plan_.transit().most_symbols);
  return steps * work_of(zonotope_.program().cost());
}

// A line's new error is shared out over the cell's sides by their weights in its operand. The rest of that
// operand's radius comes from earlier errors, so its share goes to the sides that fed those.
void Follower::blame_errors() {
  const Forms& forms = zonotope_.forms();
  const Program& program = zonotope_.program();
  const auto share_out = [&](int operand, double error) {
    const double per_weight = error / to_real(forms.radius(operand));
    const double earlier = std::accumulate(blame_.begin(), blame_.end(), 1e-300);
    double inherited = error;
    for (int j = 0; j < std::ssize(blame_); ++j)
      inherited -= per_weight * std::abs(to_real(forms.weight(operand, j)));
    for (int j = 0; j < std::ssize(blame_); ++j)
      blame_[j] += per_weight * std::abs(to_real(forms.weight(operand, j))) + inherited * blame_[j] / earlier;
  };
  for (const auto& [k, influence] : nonlinear_) {
    const Operation& line = program.lines[k];
    const double radius = to_real(forms.radius(line.a));
    double error = 0;
    if (line.kind == Operation::Kind::product) {
      error = radius * to_real(forms.radius(line.b)) / 2;
      if (error > 0) share_out(line.b, influence * error);
    } else if (line.kind == Operation::Kind::dead_zone) {
      error = to_real(DeadZone{line.range.low}.band(forms.range(line.a)).rest.half_width());
    } else if (line.kind == Operation::Kind::smooth) {
      error = to_real(
          zonotope_.program().curves[line.b].band(forms.range(line.a)).value_or(Band()).rest.half_width());
    } else {
      error = line.kind == Operation::Kind::gain ? radius * to_real(line.range.half_width())
                                                 : to_real(forms.radius(k));
    }
    if (error > 0 && radius > 0) share_out(line.a, influence * error);
  }
}

double Follower::foreign_radius() const {
  const Forms& forms = zonotope_.forms();
  Fixed largest = 0;
  for (int i = 0; i < plan_.states(); ++i) {
    Fixed radius = forms.radius(i);
    for (int j = 0; j < zonotope_.own_symbols(); ++j) radius -= std::abs(forms.weight(i, j));
    largest = std::max(largest, radius);
  }
  return to_real(largest);
}

int Follower::axis_to_halve(const Cell& cell, double length_blame) const {
  int best = -1;
  double most = -1;
  int symbol = 0;
  for (int axis = 0; axis < std::ssize(cell.low); ++axis) {
    const Fixed width = cell.high[axis] - cell.low[axis];
    if (width == 0) continue;
    double score = blame_[symbol] + 1e-6 * to_real(width);
    for (int i = 0; i < plan_.states(); ++i)
      score += length_blame * std::abs(to_real(zonotope_.forms().weight(i, symbol)));
    ++symbol;
    if (width > 2 && score > most) std::tie(best, most) = std::pair(axis, score);
  }
  return best;
}

void Follower::note_range(size_t output, const FixedRange& range, const Cell& cell, Attempt& attempt) {
  attempt.ranges[output] = attempt.ranges[output].hull(range);
  const double excess = excess_over(range, aims_[output].tight) / aims_[output].size;
  if (excess <= attempt.excess) return;
  attempt.excess = excess;
  attempt.axis = axis_to_halve(cell, kTieBlame);
}

bool Follower::evaluate(long step, const Cell& cell, Attempt& attempt) {
  if (!zonotope_.evaluate()) return false;
  blame_errors();
  for (size_t k = 0; k < aims_.size(); ++k) {
    if (step >= aims_[k].after) note_range(k, zonotope_.output(static_cast<int>(k)), cell, attempt);
  }
  attempt.work += work_of(zonotope_.program().cost());
  return true;
}

std::optional<Fixed> Follower::distance_if_home(const FoundHome& home) {
  const double radius = kArrivalShare * to_real(home.checked.radius());
  std::vector<double> centre(zonotope_.inputs());
  for (int axis = 0; axis < zonotope_.inputs(); ++axis)
    centre[axis] = to_real(zonotope_.forms().centre(axis));
  if (home.distance(centre) > radius) return std::nullopt;
  const std::optional<Fixed> distance = home.checked.ball().distance(zonotope_);
  return distance && to_real(*distance) <= radius ? distance : std::nullopt;
}

// The home bounds all later steps, the more tightly the longer the cell stays.
void Follower::stay_at_home(const FoundHome& home, Fixed distance, long arrival, const Cell& cell,
                            Attempt& attempt) {
  const long per_look = std::lround(1 / (1 - to_double(home.home.rate)));
  const long least = aims_.empty() ? 0 : home.checked.lead();
  for (long stay = 0;; ++stay, zonotope_.advance()) {
    if (stay >= least && (stay - least) % per_look == 0) {
      const std::optional<std::vector<FixedRange>> future = home.checked.future(zonotope_, distance, stay);
      const bool last = plan_.outcome == Outcome::bounded || stay >= kLongestStay * per_look;
      bool narrow = future.has_value();
      for (size_t k = 0; narrow && k < aims_.size(); ++k)
        narrow = excess_over((*future)[k], aims_[k].tight.hull(attempt.ranges[k])) == 0;
      if (future && (narrow || last)) {
        for (size_t k = 0; k < aims_.size(); ++k) note_range(k, (*future)[k], cell, attempt);
        attempt.leaf = {TreeNode::Kind::at_home, 0, arrival, static_cast<int>(stay)};
      }
      if (narrow || last) return;
    }
    if (!evaluate(arrival + stay, cell, attempt)) return;
  }
}

long Follower::patience(const FoundHome* home, const Probe& probe) const {
  // A cell that holds a failing state is followed only to see where to cut it.
  if (!probe.all_arrive) return probe.steps + 2 * plan_.states();
  const double steps =
      kPatienceFactor * static_cast<double>(probe.steps) + kPatienceTimeConstants * time_constant(home);
  return std::lround(steps) + 2 * plan_.states();
}

Attempt Follower::follow(const Cell& cell, const FoundHome* home, const Probe& probe) {
  Attempt attempt{.ranges = std::vector<FixedRange>(aims_.size(), kNoRange)};
  if (!zonotope_.start(cell)) return attempt;
  blame_.assign(zonotope_.own_symbols(), 0);

  // The tests for arrival are spaced so that they take a small part of the time.
  const long latest = patience(home, probe);
  const long per_look = std::max(4L, latest / 200);
  const long per_set_look = per_look * (1 + zonotope_.level_cost() / zonotope_.program().cost());
  const double hopeless = plan_.outcome == Outcome::bounded ? kHopelessRadiusInGusts : kHopelessRadius;

  for (long step = 0; step <= latest; ++step, zonotope_.advance()) {
    const bool look = step % per_look == 0;
    if (look && foreign_radius() > hopeless) break;
    if (plan_.set && probe.all_arrive && step % per_set_look == 0) {
      attempt.work += work_of(zonotope_.level_cost());
      if (zonotope_.in_level_set()) return {{TreeNode::Kind::in_set, 0, step}, {}, 0, -1, attempt.work};
    }
    if (const auto distance =
            look && probe.all_arrive && home != nullptr ? distance_if_home(*home) : std::nullopt) {
      stay_at_home(*home, *distance, step, cell, attempt);
      break;
    }
    if (!evaluate(step, cell, attempt)) break;
  }
  if (!attempt.arrived()) attempt.axis = axis_to_halve(cell, probe.all_arrive ? kTieBlame : kLengthBlame);
  return attempt;
}

}  // namespace roacert::older
