// In continuous time, a stable linearisation gets a small region whatever the loop's size or degree: V is the
// linearised loop's own, and the level is lowered until TermBounds can outweigh every nonlinear term.
#include <cmath>

#include "server/search/level_set/enlarge/level_sets.h"
#include "server/search/level_set/scoring.h"
#include "server/search/level_set/shapes.h"
#include "server/search/level_set/term_bounds.h"
#include "server/search/methods.h"

namespace roacert {
namespace {

/// The radius is bisected between these octaves of the states' typical sizes, to a sixth of an octave.
constexpr double kLeastOctave = -40;
constexpr double kMostOctave = 1;
constexpr int kOctaveHalvings = 8;
constexpr int kLocalRadiusBits = 6;
/// Of V's least eigenvalue: V is rounded far below it.
constexpr int kLocalBits = 24;
/// The linear terms give a decrease of twice that eigenvalue times the slowest rate, or more. Epsilon takes
/// little of it.
constexpr int kLocalEpsilonBits = 4;
/// V is at least this share of its least eigenvalue times |z|^2, with room for the rounding.
constexpr double kEigenvalueShare = 0.9;
/// A loop of more monomials than this makes the other methods' first program take a second or more.
constexpr size_t kQuickBasis = 40;

std::shared_ptr<Space> unmixed_space(const Problem& problem) {
  return std::make_shared<Space>(problem, rounded_axes(diagonal_matrix(problem.linear.scale)),
                                 std::vector<Point>{problem.linear.scale});
}

class LocalSearch {
 public:
  LocalSearch(std::shared_ptr<Space> space, const RealPolynomial& lyapunov)
      : space_(std::move(space)), form_(size(), size()) {
    RealMatrix form(size(), Point(size()));
    for (const auto& [m, c] : lyapunov)
      form[m.factors()[0]][m.factors()[1]] = form[m.factors()[1]][m.factors()[0]] =
          c / (is_square_term(m) ? 1 : 2);
    const double least = kEigenvalueShare * std::abs(eigenvalues(form).back());
    const int bits = kLocalBits - std::ilogb(least);
    least_ = round_dyadic(least, bits);
    lyapunov_ = to_exact(lyapunov, bits);
    for (int i = 0; i < size(); ++i) {
      squares_ += Polynomial::variable(i).pow(2);
      for (int j = 0; j < size(); ++j)
        form_(i, j) = lyapunov_.coefficient(Monomial::variable(i) * Monomial::variable(j)) / (i == j ? 1 : 2);
    }
    epsilon_ =
        times_power_of_two(1, std::ilogb(least * std::min(space_->pace.slowest, 1.0)) - kLocalEpsilonBits);
    target_ = space_->exact_decrease(lyapunov_) - epsilon_ * squares_;
  }

  std::optional<Candidate> largest(const Solver& solver) const {
    std::optional<Candidate> best;
    double low = kLeastOctave;
    double high = kMostOctave;
    for (int k = 0; k < kOctaveHalvings && !solver.expired(); ++k) {
      const double octave = (low + high) / 2;
      std::optional<Candidate> found =
          within(round_dyadic(std::exp2(octave), kLocalRadiusBits - static_cast<int>(octave)));
      (found ? low : high) = octave;
      if (found) best = std::move(found);
    }
    return best;
  }

 private:
  static bool is_square_term(const Monomial& m) { return m.factors()[0] == m.factors()[1]; }
  int size() const { return space_->frame.state_count(); }

  /// For the level at which the set just lies in the ball of this radius.
  std::optional<Candidate> within(const Rational& radius) const {
    Candidate candidate{.method = "local",
                        .space = space_,
                        .lyapunov = to_real(lyapunov_),
                        .gamma = least_ * radius * radius,
                        .epsilon = epsilon_,
                        .exact_lyapunov = lyapunov_};
    std::vector<Polynomial> z;
    z.reserve(size());
    for (int i = 0; i < size(); ++i) z.push_back(Polynomial::variable(i));
    const Rational unit = 1 / least_;
    Lemmas lemmas{{{std::nullopt, Rational(radius * radius) - squares_},
                   {.terms = {scalar_term({Fact{}}, unit),
                              {{}, z, unit * form_ + Rational(-1) * Matrix::identity(size())}}}}};
    for (int i = 0; i < size(); ++i) {
      Proof because{.terms = {scalar_term({{Fact::Kind::given, 0}}, 1)}};
      for (int j = 0; j < size(); ++j) {
        if (j != i) because.terms.push_back({{}, {z[j]}, Matrix::identity(1)});
      }
      lemmas.emplace_back(Condition{std::nullopt, Rational(radius * radius) - z[i] * z[i]},
                          std::move(because));
    }
    Context context(space_->frame);
    for (const auto& lemma : lemmas) context.assume(lemma.first);
    TermBounds bounds(std::move(context), radius);
    std::optional<Proof> proof = bounds.bound_signals() ? bounds.prove(target_) : std::nullopt;
    if (!proof) return std::nullopt;

    const Context plain(space_->frame);
    const auto basis =
        full_basis(plain, state_variables(space_->frame), 1, 1).value_or(std::vector<Monomial>());
    candidate.positivity = {
        std::make_shared<Cone>(std::make_shared<Ring>(plain, nullptr), plain, ConeShape{basis}),
        {},
        to_double(least_)};
    for (int j = 0; j < size(); ++j) {
      for (int i = 0; i <= j; ++i) candidate.positivity.entries.push_back(to_double(form_(i, j)));
    }
    candidate.prove = [decrease = after_lemmas(std::move(lemmas), std::move(*proof))](
                          const Obligations&, Certificate& certificate) {
      certificate.decrease = decrease;
      return true;
    };
    return candidate;
  }

  std::shared_ptr<Space> space_;
  Polynomial lyapunov_, squares_, target_;
  Matrix form_;     // of V
  Rational least_;  // V >= this times |z|^2
  Rational epsilon_;
};

}  // namespace

void run_local(Search& search) {
  Problem& problem = search.problem;
  if (!problem.loop.continuous || search.best() || problem.goal == Goal::envelope) return;
  const std::shared_ptr<Space> space = unmixed_space(problem);
  const Context context(space->frame);
  const Variables variables = step_variables(*space, context, state_variables(space->frame));
  if (sparse_basis(*space, context, variables).size() <= kQuickBasis) return;
  const std::optional<RealPolynomial> lyapunov = linear_lyapunov(problem, *space);
  if (!lyapunov) return;
  search.begin("local", "bounding the nonlinear terms near the equilibrium");
  std::optional<Candidate> candidate = LocalSearch(space, *lyapunov).largest(search.solver);
  if (!candidate) return;
  Scorer(problem, space).rate(*candidate);
  search.offer(std::move(*candidate));
}

}  // namespace roacert
