// A constant may be cut, so a margin needs no single proof for its whole range: it is a row of strips, each
// with homes and a tree of its own. The side that has had less work gets the next strip.
#include "server/search/transit/margin.h"

#include <cmath>

#include "server/search/transit/affine_engine.h"
#include "server/search/transit/cutter.h"
#include "server/sos/csdp.h"

namespace roacert::transit {
namespace {

/// A side is done once it is this share of the whole range from its limit.
constexpr double kMarginBracket = 0.005;
/// The first strip of a side is this share of the nominal value, or of the way to the limit if that is less.
constexpr double kFirstStrip = 0.25;
/// Cells multiply near a failing value, so a strip takes no more than this share of the way that is left.
constexpr double kLongestStride = 0.5;
/// In seconds of a nominal core: what a strip may always take, and how many times the side's dearest beside
/// that.
constexpr double kLeastStripBudget = 0.5;
constexpr double kStripBudgetGrowth = 4;
/// A strip that took less than this is followed by a wider one.
constexpr double kCheapStrip = 0.1;
/// After this much work a side ends when a second of it widens the range by less than this share.
constexpr double kSidePatience = 2;
constexpr double kLeastGainPerSecond = 0.003;
/// A side ends after this many strips in a row, each narrower, have failed.
constexpr int kMostFailedStrips = 5;
/// No more than a result shows of a range's end.
constexpr int kEdgeDigits = 4;

/// The strips are followed in the loop of the widest range, and checked in that of the proved one. The kernel
/// sees no difference, unless the parameter enters through a series that is fitted to its range, as a pole
/// exp(-T/tau) does. For that case each cell gets this share more steps, and each bound more width.
constexpr double kJoinSlack = 0.1;

struct Strip {
  double low, high;
  FoundTree found;
};

struct Side {
  int sign;
  Rational edge, limit;
  double stride = 0;
  double work = 0;
  double dearest = 0;
  int failures = 0;
  bool too_dear = false;
};

class RangeSearch {
 public:
  RangeSearch(const RangeQuestion& question, const Interval& limits, Problem& problem, Solver& solver)
      : question_(question),
        solver_(solver),
        course_(problem, Certificate{claim_about(problem.job, "transit")}, ending_of(problem.job),
                problem.job.horizon ? problem.job.horizon->until : std::nullopt, false),
        engine_(course_),
        workshop_(engine_, 1, solver_threads()),
        sides_{Side{-1, question.nominal, limits.low}, Side{1, question.nominal, limits.high}} {
    const std::vector<int> constants = course_.loop.constants();
    const auto own =
        std::ranges::find(constants, limits, [&](int j) { return course_.loop.signals[j].range; });
    if (own == constants.end()) throw ProofError("the margin's parameter is not in the loop");
    axis_ = course_.states() + static_cast<int>(own - constants.begin());
    if (std::ranges::any_of(course_.loop.signals, &Signal::remainder)) {
      slack_ = kJoinSlack;
      course_.enlarges_homes = false;
    }
    for (Side& side : sides_) {
      // A side that gets no strip must still hold the nominal value once it is shown with fewer digits.
      const Rational shown =
          round_significant(side.edge, kEdgeDigits, side.sign < 0 ? Rounding::down : Rounding::up);
      if (abs(shown - side.edge) < kMarginBracket * abs(side.limit - side.edge)) side.edge = shown;
      const double way = to_double(abs(side.limit - side.edge));
      side.stride = kFirstStrip * (side.edge == 0 ? way : std::min(way, to_double(abs(side.edge))));
    }
  }

  std::optional<RangeProof> run() {
    while (!solver_.expired() && !out_of_time_) {
      Side* next = nullptr;
      for (Side& side : sides_) {
        if (!is_close(side) && !side.too_dear && (next == nullptr || side.work < next->work)) next = &side;
      }
      if (next == nullptr) break;
      widen(*next);
    }
    if (strips_.empty()) return std::nullopt;
    RangeProof proof{
        {sides_[0].edge, sides_[1].edge}, std::nullopt, !is_close(sides_[0]) || !is_close(sides_[1])};
    proof.certificate = joined(proof.range);
    return proof;
  }

 private:
  double width() const { return to_double(sides_[1].edge - sides_[0].edge); }
  /// The seconds of work that a strip of this width is worth.
  double worth_of(double stride) const { return stride / (kLeastGainPerSecond * width()); }
  bool is_close(const Side& side) const {
    return to_double(abs(side.limit - side.edge)) <= kMarginBracket * width();
  }
  static double number(const Rational& value, int sign) {
    return sign < 0 ? kernel::span_of(value).low : kernel::span_of(value).high;
  }

  void widen(Side& side) {
    const double stride = std::min(side.stride, kLongestStride * to_double(abs(side.limit - side.edge)));
    const long places = 1 - std::lround(std::floor(std::log10(stride)));
    const Rational edge = round_places(side.edge + side.sign * Rational(stride), places);
    // The first strip takes the nominal value in, and each other starts where its neighbour ends.
    const double inner = strips_.empty() ? number(sides_[side.sign < 0 ? 1 : 0].edge, -side.sign)
                         : side.sign < 0 ? strips_.front().low
                                         : strips_.back().high;
    const double outer = number(edge, side.sign);
    Strip strip{std::min(inner, outer), std::max(inner, outer)};
    const double budget =
        std::max(kLeastStripBudget * (1 + side.failures),
                 std::min(kStripBudgetGrowth * side.dearest, kSidePatience + worth_of(stride)));
    double work = 0;
    const bool proved = (outer - inner) * side.sign > 0 && prove(strip, budget, work);
    side.work += work;
    if (!proved) {
      side.stride = stride / 4;
      side.too_dear = ++side.failures >= kMostFailedStrips ||
                      (side.work > kSidePatience && worth_of(side.stride) < budget);
      return;
    }
    side.edge = edge;
    side.failures = 0;
    // Towards a failing value, each strip costs about as many times the last as that did the one before.
    const double next_work = work * std::clamp(work / (side.dearest + kCheapStrip), 1.0, kStripBudgetGrowth);
    side.dearest = std::max(side.dearest, work);
    side.stride = stride * (work < kCheapStrip ? 2 : 1);
    side.too_dear = side.work > kSidePatience && worth_of(stride) < next_work;
    strips_.insert(side.sign < 0 ? strips_.begin() : strips_.end(), std::move(strip));
    const Interval reached{sides_[0].edge, sides_[1].edge};
    if (question_.on_progress) question_.on_progress(reached, [&] { return joined(reached); });
  }

  bool prove(Strip& strip, double budget, double& work) {
    Cell root = course_.cell_of(1);
    root.low[axis_] = strip.low;
    root.high[axis_] = strip.high;
    Cutter cutter(workshop_, root, 1, false);
    const auto reserve =
        std::chrono::duration_cast<Solver::Clock::duration>(std::chrono::duration<double>(check_seconds_));
    const bool done = cutter.run(Cutter::Task::meet_limits, budget, {solver_.deadline() - reserve});
    work = cutter.work();
    out_of_time_ = cutter.full();
    if (!done) return false;
    strip.found = cutter.result();
    for (size_t k = 0; k < strip.found.ranges.size(); ++k) {
      if (!course_.aims[k].limits.holds(strip.found.ranges[k])) return false;
    }
    if (strip.found.scale <= 1) return false;
    check_seconds_ += cutter.check_seconds();
    return true;
  }

  /// One tree of the strips, with a cut between each and the next.
  std::optional<Certificate> joined(const Interval& range) const {
    FoundTree all{.ranges = strips_.front().found.ranges};
    for (const Strip& strip : strips_) {
      if (&strip != &strips_.back()) all.tree.push_back({TreeNode::Kind::cut, axis_, strip.high});
      for (TreeNode node : strip.found.tree) {
        if (node.is_claimed()) node.effort = all.index_of(strip.found.efforts[node.effort]);
        if (slack_ > 0 && node.kind == TreeNode::Kind::at_home)
          node.steps += 2 + std::lround(slack_ * static_cast<double>(node.steps));
        all.tree.push_back(node);
      }
      std::ranges::copy(strip.found.sites, std::back_inserter(all.sites));
      for (size_t k = 0; k < all.ranges.size(); ++k)
        all.ranges[k] = all.ranges[k].hull(strip.found.ranges[k]);
      std::ranges::copy(strip.found.followed, std::back_inserter(all.followed));
    }
    for (size_t k = 0; k < all.ranges.size(); ++k) {
      auto& seen = all.ranges[k];
      if (seen.low > seen.high) continue;
      const double slack = slack_ * (seen.high - seen.low);
      seen = {std::max(seen.low - slack, course_.aims[k].limits.low),
              std::min(seen.high + slack, course_.aims[k].limits.high)};
    }
    Cell root = course_.cell_of(1);
    root.low[axis_] = strips_.front().low;
    root.high[axis_] = strips_.back().high;
    std::optional<Certificate> certificate = engine_.assemble(root, all, 1);

    // A cell's sides are physical values, so they mean the same in the loop of the narrower range.
    const Job job = question_.job_with(range);
    Claim claim = claim_about(job, "transit");
    if (!certificate || claim.loop.states != course_.loop.states ||
        claim.loop.constants().size() != course_.loop.constants().size())
      return std::nullopt;
    if (job.loop.expansion && job.loop.rests() && job.loop.expansion->rounded)
      claim.expansion = *job.loop.expansion;
    claim.transit = std::move(certificate->claim.transit);
    certificate->claim = std::move(claim);
    return certificate;
  }

  const RangeQuestion& question_;
  Solver& solver_;
  Course course_;
  AffineEngine engine_;
  Workshop workshop_;
  std::array<Side, 2> sides_;
  int axis_ = 0;
  double slack_ = 0;
  std::deque<Strip> strips_;  // in order
  double check_seconds_ = 0;
  bool out_of_time_ = false;
};

}  // namespace

std::optional<RangeProof> widest_constant_range(const RangeQuestion& question, Solver& solver) {
  // The model may refuse a limit itself, such as a time constant of 0.
  const auto short_of = [&](const Rational& limit) -> Rational {
    return limit + (question.nominal - limit) / 1024;
  };
  const Interval limits{short_of(question.limits.low), short_of(question.limits.high)};
  if (limits.low == limits.high) return std::nullopt;
  const Job widest = question.job_with(limits);
  Problem problem(widest, Goal::envelope, solver.deadline());

  try {
    return RangeSearch(question, limits, problem, solver).run();
  } catch (const LimitError&) {  // transit cannot take this loop
    return std::nullopt;
  } catch (const ProofError&) {
    return std::nullopt;
  }
}

}  // namespace roacert::transit
