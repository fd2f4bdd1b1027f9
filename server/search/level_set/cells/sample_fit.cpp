#include "server/search/level_set/cells/sample_fit.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "server/search/level_set/shapes.h"
#include "server/sos/program.h"

namespace roacert {
namespace {

using Sample = SamplePool::Sample;

/// The samples only guide, so these programs are solved roughly.
constexpr double kFitMargin = 1e-6;
constexpr double kFitTraceCost = 1e-6;
constexpr double kFitGap = 1e-2;
constexpr size_t kPerProgram = 200;  // of the tightest samples, beside as many that are spread evenly
/// A fit that still fails samples after this many passes is given up. It fails one by more than the solver's
/// error.
constexpr int kPasses = 12;
constexpr double kFailingSlack = -1e-6;
/// The set has settled if kSettlingRounds grew its score by less than this factor, or it holds the envelope
/// with room for the proof of that.
constexpr int kRounds = 60;
constexpr size_t kSettlingRounds = 4;
constexpr double kSettledGrowth = 1.005;
constexpr double kAmpleScale = 1.1;
/// The box reaches this far beyond the trajectories, so that its fixed faces do not shape the set. It has
/// this least half-width, and short numbers.
constexpr double kBoxRoom = 1.6;
constexpr double kLeastExtent = 0.1;
constexpr int kBoxBits = 6;
/// Of the radius of the ball in which the first V must fall.
constexpr int kBallHalvings = 10;
/// In log V.
constexpr double kFitEdgeWidth = 0.5;
/// The cells find their own margins, so the epsilon that is claimed is far below any.
constexpr int kEpsilonDivisor = 1024;
constexpr double kLevel = 1 + SamplePool::kRoom;

}  // namespace

SampleFit::SampleFit(Problem& problem, Solver& solver, std::shared_ptr<Space> space, int degree)
    : solver_(solver),
      space_(std::move(space)),
      scorer_(problem, space_),
      candidate_{.method = "cells", .space = space_, .gamma = 1} {
  const Variables states = state_variables(space_->frame);
  Context context(space_->frame);
  const auto basis = [&](int least) {
    return full_basis(context, states, least, degree / 2).value_or(std::vector<Monomial>());
  };
  const auto ring = std::make_shared<Ring>(context, nullptr);
  cone_ = std::make_shared<Cone>(ring, context, ConeShape{basis(1)});
  const CertificateView::Batch visited = space_->view.batch(problem.training().visited);
  std::vector<Interval> box;
  for (const int i : states) {
    double extent = kLeastExtent;
    for (const double z : visited.evaluate(CompiledPolynomial(Polynomial::variable(i))))
      extent = std::max(extent, std::abs(z));
    const Rational reach = round_dyadic(kBoxRoom * extent, kBoxBits);
    box.push_back({-reach, reach});
    for (const int sign : {1, -1}) {
      const Fact fact{Fact::Kind::given, static_cast<int>(candidate_.region.size())};
      const Condition& fixed_face =
          candidate_.region.emplace_back(Condition{std::nullopt, reach + sign * Polynomial::variable(i)});
      Context beyond = context;
      beyond.assume(fixed_face.opposite());
      beyond_faces_.push_back(std::make_shared<Cone>(ring, beyond, ConeShape{basis(0), {fact}}));
      context.assume(fixed_face);
    }
  }
  pool_ = std::make_unique<SamplePool>(*space_, *cone_, Box(box));
}

bool SampleFit::fit() {
  // The first V has to fall within a ball, and to exceed 1 outside it.
  for (int halvings = 0; lyapunov_.empty() && halvings < kBallHalvings; ++halvings) {
    const auto by_distance = [&](const Sample& s) {
      return squared_norm(s.z) <= std::pow(0.25, halvings) ? Mix{1, 0} : Mix{0, 1};
    };
    solve(by_distance, scorer_.even_weights());
  }
  if (lyapunov_.empty()) return false;
  const auto by_last = [&](const Sample& sample) {
    const double fall = sample.fall(lyapunov_);
    const double outside = sample.at(lyapunov_) - kLevel;
    if (outside <= 0 && fall > outside) return Mix{1, 0};  // it must go on falling
    if (fall <= 0) return Mix{0, 1};                       // it must stay outside
    return Mix{fall, outside};                             // either will do
  };
  std::vector<double> scores;
  while (scores.size() < kRounds &&
         solve(by_last, scorer_.boundary_weights(candidate_.lyapunov, kFitEdgeWidth))) {
    scores.push_back(candidate_.score);
    const bool stalled = scores.size() > kSettlingRounds &&
                         scores.back() < scores[scores.size() - kSettlingRounds] * kSettledGrowth;
    const bool settled = stalled || candidate_.scale.value_or(0) > kAmpleScale;
    if (!pool_->refine(lyapunov_) && settled) break;
  }
  return true;
}

// Solves on a few of the samples, and takes in those that the answer fails, until it fails none.
bool SampleFit::solve(const std::function<Mix(const Sample&)>& choose, const Scorer::Weights& weights) {
  const std::vector<Sample>& samples = pool_->samples();
  std::vector<Mix> mixes;
  mixes.reserve(samples.size());
  for (const Sample& sample : samples) {
    const auto [a, b] = choose(sample);
    double squares = std::numeric_limits<double>::min();
    for (size_t r = 0; r < sample.value.size(); ++r)
      squares += std::pow(a * sample.falls[r] + b * sample.value[r], 2);
    mixes.push_back({a / std::sqrt(squares), b / std::sqrt(squares)});
  }
  std::vector<size_t> used;
  for (size_t k = 0; k < samples.size(); k += samples.size() / kPerProgram + 1) used.push_back(k);
  const auto take_tightest = [&] {
    std::vector<std::pair<double, size_t>> slack;
    slack.reserve(samples.size());
    for (size_t k = 0; k < samples.size(); ++k) {
      slack.emplace_back(
          mixes[k].a * samples[k].fall(lyapunov_) + mixes[k].b * (samples[k].at(lyapunov_) - kLevel), k);
    }
    std::ranges::partial_sort(slack, slack.begin() + kPerProgram);
    for (size_t k = 0; k < kPerProgram; ++k) used.push_back(slack[k].second);
    return slack[0].first;
  };
  if (!lyapunov_.empty()) take_tightest();
  const std::vector<double> mean = scorer_.mean(*cone_, weights);
  const auto before = std::tuple(lyapunov_, candidate_, fixed_faces_);
  for (int pass = 0; pass < kPasses && solve_on(used, mixes, mean); ++pass) {
    if (take_tightest() < kFailingSlack) continue;
    scorer_.rate(candidate_);
    return true;
  }
  std::tie(lyapunov_, candidate_, fixed_faces_) = before;
  return false;
}

bool SampleFit::solve_on(const std::vector<size_t>& used, const std::vector<Mix>& mixes,
                         const std::vector<double>& mean) {
  SosProgram program(kFitMargin, kFitTraceCost);
  const auto v = program.add_unknown(cone_);
  std::vector<SosProgram::Sum> fixed_faces;
  for (const auto& beyond : beyond_faces_) {
    fixed_faces.push_back(program.add_identity(beyond));
    program.add(fixed_faces.back(), v, linear_map(*cone_, cone_->ring(), std::identity()));
    program.add(fixed_faces.back(), {{Monomial(), -1}});
  }
  for (const size_t k : used) {
    const Sample& sample = pool_->samples()[k];
    std::vector<double> weights(sample.value.size());
    for (size_t r = 0; r < weights.size(); ++r)
      weights[r] = mixes[k].a * sample.falls[r] + mixes[k].b * sample.value[r];
    program.add_inequality(v, weights, {}, mixes[k].b * kLevel);
  }
  program.add_cost(v, mean);
  if (!program.solve(solver_, kFitGap)) return false;
  candidate_.positivity = program.value(v);
  candidate_.epsilon = candidate_.positivity.spare() / kEpsilonDivisor;
  candidate_.lyapunov = cone_->polynomial(candidate_.positivity.entries);
  lyapunov_.clear();  // with no symmetry, a row is a monomial
  for (const auto& term : candidate_.lyapunov) lyapunov_.push_back(term.second);
  fixed_faces_.clear();
  for (const SosProgram::Sum& fixed_face : fixed_faces) fixed_faces_.push_back(program.value(fixed_face));
  return true;
}

}  // namespace roacert
