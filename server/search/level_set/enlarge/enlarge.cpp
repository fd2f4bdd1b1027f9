// The search over GrowthProgram: which degrees of V to try, where its fixed faces stand, and when to stop.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "server/search/level_set/enlarge/growth_program.h"
#include "server/search/level_set/enlarge/level_sets.h"
#include "server/search/methods.h"

namespace roacert {
namespace {

/// The shares of a joint move that are tried, until one gives a V that is no worse. The tangent's error falls
/// with the square of the share.
constexpr std::array kMoveShares{1.0, 0.4, 0.1};
/// The aim is only near the score, so a round may lose this much of it.
constexpr double kSlack = 0.002;
/// After each failure the set shrinks, by twice as much as the time before.
constexpr double kFirstRetreat = 0.03;
constexpr int kMostFailures = 6;
constexpr int kMostCostlyFailures = 2;
/// The work allowed for one degree in discrete time, in rounds on a program of no size. One of
/// kRowsOfDoubleCost costs twice that.
constexpr double kRoundsOfEffort = 400;
constexpr double kRowsOfDoubleCost = 100;
constexpr double kLeastRounds = 10;
constexpr double kMostRounds = 80;
/// Unless the job names a degree, a program is tried up to the first size, and up to the second if it is the
/// first degree and the score is below kMuchToGain. In discrete time transit follows, and is the cheaper way
/// on.
constexpr double kCheapRows = 700;
constexpr double kCostlyRows = 1800;
constexpr double kMuchToGain = 0.9;
/// A costly round is worth another if the score is below kEnough, and has just risen by kCostlyGain.
constexpr double kEnough = 0.88;
constexpr double kCostlyGain = 0.01;
/// It stops paying when this many rounds together raise the score by less than the share kLeastGain.
constexpr size_t kPatience = 2;
constexpr double kLeastGain = 0.002;
/// With more seconds left than this, the user has asked for patience, and the gain that pays falls in
/// proportion.
constexpr double kPatientSeconds = 60;
/// Of the failing scale: the bracket is then within one per cent, with the proof's own loss.
constexpr double kTightShare = 0.992;
/// A step's decrease has the degree of V times the loop's, and a derivative's only their sum.
constexpr int kHighestDiscreteDegree = 4;
constexpr int kHighestContinuousDegree = 8;
/// In continuous time nothing follows, so the time limit decides: it must hold the few rounds that gain most.
/// A round on a thousand rows takes about this long, and the time grows as this power of the rows.
constexpr double kLeastTimedRounds = 3;
constexpr double kSecondsAtThousandRows = 1.5;
constexpr double kCostPower = 2.5;
constexpr double kMostRows = 2500;
/// A fixed face stands this many times as far out as the set reaches, until it is just beyond the
/// trajectories. A nearer fixed face gives a thinner sector.
constexpr double kFaceBeyondSet = 1.5;
constexpr double kFaceBeyondTrajectories = 1.1;
/// The first set shrinks by this factor of V until V falls on it.
constexpr double kFirstShrink = 3;
constexpr int kMostShrinks = 24;
/// Up to this many states, a loop with no signals has programs so small that slab's fixed faces would only
/// cost time.
constexpr int kStatesWithoutSlab = 8;

/// A program has no interior unless V has its full degree. Terms of that degree raise V by at most this on
/// its set.
constexpr double kRise = 0.05;

int degree_of(const RealPolynomial& polynomial) {
  int degree = 0;
  for (const auto& term : polynomial) degree = std::max(degree, term.first.degree());
  return degree;
}

/// Whether the scale is the aim, and is next to one at which a state fails.
bool is_tight(Problem& problem, double scale) {
  return problem.shaped.shape == Envelope::Shape::ellipsoid && problem.failure() &&
         scale >= kTightShare * problem.failure()->scale;
}

/// Rounds on one layout.
class Growth {
 public:
  Growth(Search& search, const std::shared_ptr<Space>& space, const Layout& layout)
      : search_(search),
        scorer_(search.problem, space),
        program_(search.solver, space, scorer_, layout),
        rows_(layout.rows()),
        continuous_(space->loop.continuous) {}

  /// Scales V until it falls on its own set.
  bool shrink_to_fit(RealPolynomial& lyapunov) {
    for (int k = 0; k < kMostShrinks && !search_.finished();
         ++k, lyapunov = kFirstShrink * std::move(lyapunov)) {
      const auto multiplier = program_.find_multiplier(lyapunov);
      if (multiplier && multiplier->margin > 0) return true;
    }
    return false;
  }

  void run(RealPolynomial lyapunov) {
    const int most_failures = rounds() > kLeastRounds ? kMostFailures : kMostCostlyFailures;
    std::optional<GrowthProgram::Pair> pair;
    for (int failures = 0; !pair && failures < most_failures && !search_.finished(); ++failures) {
      if (const auto multiplier = program_.find_multiplier(lyapunov)) {
        pair = advance({lyapunov, multiplier->sum});
      }
      lyapunov = (1 + std::ldexp(kFirstRetreat, failures)) * std::move(lyapunov);
    }
    while (pair && std::ssize(scores_) < rounds() && pays() && !search_.finished()) pair = advance(*pair);
    search_.settle();
  }

 private:
  /// One round. It offers its candidate, and returns that with its multiplier.
  std::optional<GrowthProgram::Pair> advance(const GrowthProgram::Pair& from) {
    const std::optional<GrowthProgram::Pair> moved = program_.move_both(from);
    for (const double share : kMoveShares) {
      NumericSum multiplier = from.multiplier;
      if (moved) multiplier.entries = part_way(multiplier.entries, moved->multiplier.entries, share);
      std::optional<Candidate> candidate =
          program_.find_lyapunov((moved && share == 1 ? *moved : from).lyapunov, multiplier);
      const double best = scores_.empty() ? 0 : scores_.back();
      if (candidate && candidate->score >= best * (1 - kSlack)) {
        GrowthProgram::Pair reached{candidate->lyapunov, std::move(multiplier)};
        scores_.push_back(std::max(candidate->score, best));
        best_scale_ = std::max(best_scale_, candidate->scale.value_or(0));
        search_.offer(std::move(*candidate));
        return reached;
      }
      if (!moved) break;
    }
    return std::nullopt;
  }

  int rounds() const {
    const double cost = 1 + std::pow(rows_ / kRowsOfDoubleCost, 2);
    return static_cast<int>(continuous_ ? kMostRounds
                                        : std::clamp(kRoundsOfEffort / cost, kLeastRounds, kMostRounds));
  }

  bool pays() const {
    const auto gained = [&](size_t rounds, double gain) {
      return scores_.size() <= rounds || scores_.back() >= scores_[scores_.size() - 1 - rounds] + gain;
    };
    if (is_tight(search_.problem, best_scale_)) return false;
    if (continuous_ || rows_ <= kCheapRows || search_.problem.job.method.degree)
      return gained(kPatience,
                    kLeastGain * scores_.back() * kPatientSeconds /
                        std::clamp(search_.solver.seconds_left(), kPatientSeconds, 10 * kPatientSeconds));
    return scores_.back() < kEnough && gained(1, kCostlyGain);
  }

  Search& search_;
  const Scorer scorer_;
  GrowthProgram program_;
  double rows_;
  bool continuous_;
  double best_scale_ = 0;
  std::vector<double> scores_;  // the best after each round
};

double affordable_rows(const Search& search, int degree, double score) {
  if (search.problem.job.method.degree) return kMaxSdpRows;
  if (!search.problem.loop.continuous) return degree == 2 && score < kMuchToGain ? kCostlyRows : kCheapRows;
  const double per_round = std::max(search.solver.seconds_left(), 0.0) / kLeastTimedRounds;
  return std::clamp(1000 * std::pow(per_round / kSecondsAtThousandRows, 1 / kCostPower), kCheapRows,
                    kMostRows);
}

/// The fixed faces on the arguments of smooth functions, round the set of this V. `pressed` tells whether one
/// stands short of the trajectories.
std::vector<Layout::PlacedFace> faces_round(Problem& problem, const Space& space,
                                            const RealPolynomial& lyapunov, int degree, bool& pressed) {
  std::vector<Layout::PlacedFace> placed;
  pressed = false;
  // A step's V+ holds powers of each signal, and a bend can follow only the square.
  const bool plain_quadratic =
      degree == 2 && piecewise_variables(space.frame, false) == state_variables(space.frame);
  if (!(problem.loop.continuous || plain_quadratic) || !has_elementary(problem.loop)) return placed;
  const CertificateView::Batch inside = points_within(space, lyapunov);
  for (const FixedFace& fixed_face : find_fixed_faces(problem, space, false)) {
    if (!fixed_face.on_argument) continue;
    double reach = 0;
    for (const double v : inside.evaluate(CompiledPolynomial(space.frame.argument(fixed_face.variable))))
      reach = std::max(reach, std::abs(v));
    const double farthest = kFaceBeyondTrajectories * fixed_face.extent;
    pressed = pressed || kFaceBeyondSet * reach < farthest;
    placed.push_back({fixed_face, std::min(kFaceBeyondSet * reach, farthest)});
  }
  return placed;
}

/// Returns whether it is worth repeating this degree, with the fixed faces farther out.
bool grow(Search& search, int degree) {
  Problem& problem = search.problem;
  const std::optional<Proved>& best = search.best();
  const double score = best ? best->candidate.score : 0;
  // The set of `local` is too small, and its coordinates too plain, to start from.
  const bool goes_on = best && best->candidate.method != "local";
  const std::shared_ptr<Space> space =
      goes_on ? best->candidate.space : Space::whitened(problem, problem.training().visited);
  const std::optional<RealPolynomial> start =
      goes_on ? best->candidate.lyapunov : linear_lyapunov(problem, *space);
  if (!start || degree_of(*start) > degree) return false;
  RealPolynomial lyapunov = goes_on ? *start : shrunk_to_samples(*space, *start);

  bool pressed = false;
  const double affordable = affordable_rows(search, degree, score);
  const Layout layout(*space, degree, faces_round(problem, *space, lyapunov, degree, pressed),
                      std::min(affordable, kCheapRows));
  if (layout.rows() > affordable) {
    search.solver.refuse();
    return false;
  }
  while (degree_of(lyapunov) < degree)
    lyapunov = with_higher_degree(*space, lyapunov, layout.free_states(), kRise);
  search.begin("enlarge", fmt::format("growing the set with a V of degree {}", degree));
  Growth growth(search, space, layout);
  if (!goes_on && !growth.shrink_to_fit(lyapunov)) return false;
  growth.run(std::move(lyapunov));
  return pressed && best && best->candidate.score > score * (1 + kCostlyGain);
}

}  // namespace

bool enlarge_needs_no_slab(const Loop& loop) {
  if (!loop.signals.empty() || loop.state_count() > kStatesWithoutSlab) return false;
  // The monomials of a quadratic V's step.
  int degree = 2;
  for (const Polynomial& next : loop.next) degree = std::max(degree, next.degree());
  double rows = 1;
  for (int k = 1; k <= loop.state_count(); ++k) rows *= (2.0 * degree + k) / k;
  return loop.continuous || (rows <= kCheapRows && 2 * degree <= Monomial::kMaxDegree);
}

void run_enlarge(Search& search) {
  const Problem& problem = search.problem;
  const bool continuous = problem.loop.continuous;
  const std::optional<Proved>& best = search.best();
  // In discrete time a fixed face would raise the degree too far, and transit starts where slab could not.
  if (!continuous && ((!best && !enlarge_needs_no_slab(problem.loop)) || has_limited_domain(problem.loop)))
    return;
  if (best && !best->candidate.space) return;
  const int highest =
      problem.job.method.degree.value_or(continuous ? kHighestContinuousDegree : kHighestDiscreteDegree);
  for (int degree = 2; degree <= highest && !search.finished() && !search.nearly_all_covered(); degree += 2) {
    const int refused = search.solver.tally().refused;
    const double before = best ? best->candidate.score : 0;
    while (grow(search, degree)) continue;
    if (!best || search.solver.tally().refused > refused ||
        is_tight(search.problem, best->candidate.scale.value_or(0)))
      return;
    const bool paid = degree == 2 || best->candidate.score > before * (1 + kLeastGain);
    if (!paid && !problem.job.method.degree) return;
  }
}

}  // namespace roacert
