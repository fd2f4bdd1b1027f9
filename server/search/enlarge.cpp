// Alternation on the condition that V falls on its own set {V <= 1}:
//
//   V - V(x+) - s (1 - V)  in C,   V and s in C,
//
// where C is the sums of squares plus products of known inequalities. With V fixed, find the s that leaves
// the largest margin. With s fixed, minimise a mean of V over the converging samples near the boundary.
// Every second program gives a candidate; the next V stops short of it, to keep a margin for the next s.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "server/search/methods.h"
#include "server/search/scoring.h"
#include "server/search/shapes.h"
#include "server/sos/program.h"

namespace roacert {
namespace {

constexpr double kMargin = 1e-7;
constexpr double kTraceCost = 1e-6;
constexpr double kGap = 1e-3;
constexpr double kStep = 0.8;
/// The work allowed for one degree, in rounds on a program of 100 rows.
constexpr double kEffort = 400;
constexpr double kLeastRounds = 10;
/// Unless the job names a degree, a program is tried up to the first size, and up to the second if it is the
/// first degree and much is uncovered.
constexpr double kCheapRows = 700;
constexpr double kCostlyRows = 1800;
/// Past this size, it takes fewer products of inequalities.
constexpr double kManyRows = 400;
/// A costly round is worth another if the score is below kEnough, and has just risen by kCostlyGain.
constexpr double kEnough = 0.88;
constexpr double kCostlyGain = 0.01;
/// It stops paying when this many rounds together raise the score by less than kGain.
constexpr size_t kPatience = 5;
constexpr double kGain = 0.002;

const RealPolynomial kOne{{Monomial(), 1}};

class Alternation {
 public:
  Alternation(Search& search, std::shared_ptr<Space> space, Variables own, int degree)
      : search_(search), space_(std::move(space)), own_(std::move(own)), degree_(degree) {
    both_ = step_variables(*space_, Context(space_->frame), own_);
    step_degree_ = std::max(degree * loop_degree(*space_), degree + 2);
  }

  double rows() const {
    return step_degree_ < Monomial::kMaxDegree ? estimate_rows(*space_, both_, step_degree_)
                                               : kMaxSdpRows + 1;
  }
  int rounds() const {
    return static_cast<int>(std::clamp(kEffort / (1 + std::pow(rows() / 100, 2)), kLeastRounds, 80.0));
  }

  void run(RealPolynomial lyapunov) {
    if (!build()) return;
    const Scorer scorer(search_.problem, space_);
    std::vector<double> scores;
    int failures = 0;
    for (int round = 0;
         round < rounds() && failures < (rounds() > kLeastRounds ? 6 : 2) && !search_.finished(); ++round) {
      const std::optional<NumericSum> multiplier = find_multiplier(lyapunov);
      std::optional<Candidate> candidate =
          multiplier ? find_lyapunov(scorer, lyapunov, *multiplier) : std::nullopt;
      if (!candidate) {  // start again from a smaller set
        lyapunov = (1 + 0.03 * (1 << failures++)) * std::move(lyapunov);
        continue;
      }
      scorer.rate(*candidate);
      lyapunov = ((1 - kStep) * std::move(lyapunov) + kStep * candidate->lyapunov) * kOne;
      scores.push_back(std::max(candidate->score, scores.empty() ? 0 : scores.back()));
      search_.offer(std::move(*candidate));
      if (!pays(scores)) break;
    }
    search_.settle();
  }

 private:
  bool pays(const std::vector<double>& scores) const {
    const auto gained = [&](size_t rounds, double gain) {
      return scores.size() <= rounds || scores.back() >= scores[scores.size() - 1 - rounds] + gain;
    };
    if (rows() <= kCheapRows || search_.problem.job.method.degree) return gained(kPatience, kGain);
    return scores.back() < kEnough && gained(1, kCostlyGain);
  }

  std::shared_ptr<const Cone> cone(const Variables& variables, int degree) {
    Context context(space_->frame);
    const auto basis = full_basis(context, variables, 1, degree / 2);
    if (!basis) return nullptr;
    ConeShape shape{*basis, signal_facts(context, variables)};
    if (rows() > kManyRows)
      shape.related = [&frame = space_->frame](const Fact& a, const Fact& b) {
        return shares_product(frame, a, b);
      };
    return std::make_shared<Cone>(ring_, context, shape);
  }

  bool build() {
    ring_ = std::make_shared<Ring>(Context(space_->frame), space_->symmetry);
    step_cone_ = cone(both_, step_degree_);
    if (!step_cone_) return false;
    lyapunov_cone_ = cone(own_, degree_);
    multiplier_cone_ = cone(both_, step_degree_ - degree_);
    return true;
  }

  std::optional<NumericSum> find_multiplier(const RealPolynomial& lyapunov) {
    SosProgram program(kMargin, kTraceCost);
    const auto s = program.add_unknown(multiplier_cone_);
    const auto decrease = program.add_identity(step_cone_);
    const RealPolynomial outside = lyapunov + -1 * kOne;
    program.add(decrease, space_->decrease(lyapunov));
    program.add(decrease, s,
                linear_map(*s.cone, *ring_, [&](const RealPolynomial& p) { return p * outside; }));
    RealPolynomial squares;
    for (const Cone::Block& block : step_cone_->blocks()) {
      for (size_t i = 0; block.facts.empty() && i < block.basis.size(); ++i)
        squares = std::move(squares) + block.basis[i] * block.basis[i];
    }
    const int margin = program.add_free();
    program.add(decrease, margin, -1 * squares);
    program.add_cost(margin, -1);
    if (!program.solve(search_.solver, kGap)) return std::nullopt;
    return program.value(s, space_->decrease_exponent);
  }

  std::optional<Candidate> find_lyapunov(const Scorer& scorer, const RealPolynomial& last,
                                         const NumericSum& multiplier) {
    const RealPolynomial s = multiplier_cone_->polynomial(multiplier.entries);
    SosProgram program(kMargin, kTraceCost);
    const auto v = program.add_unknown(lyapunov_cone_);
    const auto decrease = program.add_identity(step_cone_);
    program.add(decrease, -1 * s);
    program.add(decrease, v, linear_map(*v.cone, *ring_, [&](const RealPolynomial& p) {
                  return space_->decrease(p) + p * s;
                }));
    program.add_cost(v, scorer.mean(*v.cone, scorer.boundary_weights(last, 0.5)));
    if (!program.solve(search_.solver, kGap)) return std::nullopt;

    Candidate candidate{.method = "enlarge", .space = space_, .gamma = 1};

    const NumericSum falls = program.value(decrease, space_->decrease_exponent);
    candidate.take(program.value(v), falls);
    candidate.prove = [falls, multiplier](const Obligations& obligations, Certificate& certificate) {
      std::vector<SosTerm> terms = round_terms(multiplier);
      for (SosTerm& term : terms) term.facts.emplace_back();  // times the level, 1 - V
      return store(round_proof(falls, obligations.decrease(), std::move(terms)), certificate.decrease);
    };
    return candidate;
  }

  Search& search_;
  std::shared_ptr<Space> space_;
  Variables own_;
  Variables both_;
  int degree_;
  int step_degree_;
  std::shared_ptr<Ring> ring_;
  std::shared_ptr<const Cone> lyapunov_cone_, multiplier_cone_, step_cone_;
};

int degree_of(const RealPolynomial& polynomial) {
  int degree = 0;
  for (const auto& term : polynomial) degree = std::max(degree, term.first.degree());
  return degree;
}

}  // namespace

void run_enlarge(Search& search) {
  const std::optional<int> asked = search.problem.job.method.degree;
  for (int degree = 2; degree <= asked.value_or(4); degree += 2) {
    const std::optional<Proved>& best = search.best();
    if (!best || search.finished() || search.nearly_all_covered()) return;
    const Candidate start = best->candidate;
    RealPolynomial lyapunov = start.lyapunov;
    // V times V has the same set, and the higher degree that the program needs to have an interior.
    if (2 * degree_of(lyapunov) <= degree) lyapunov = 0.5 * (lyapunov * (lyapunov + kOne));
    if (degree_of(lyapunov) > degree) continue;
    Alternation alternation(search, start.space, piecewise_variables(start.space->frame, false), degree);
    const bool much_to_gain = degree == 2 && start.score < 0.9;
    if (alternation.rows() > (asked ? kMaxSdpRows : much_to_gain ? kCostlyRows : kCheapRows))
      return search.solver.refuse();
    search.begin("enlarge", fmt::format("growing the set with a V of degree {}", degree));
    alternation.run(std::move(lyapunov));
  }
}

}  // namespace roacert
