// With a pole on the edge of stability, no V falls by eps |z|^2. Along that pole's subspace, the *centre*, it
// can fall only by eps |z|^(2 k). So the coordinates are laid exactly along the centre, and such a V is
// sought: one that falls everywhere, and else on a ball Q.
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "server/search/level_set/containment.h"
#include "server/search/level_set/marginal/marginal_poles.h"
#include "server/search/level_set/polynomial_program.h"
#include "server/search/level_set/scoring.h"
#include "server/search/methods.h"

namespace roacert {
namespace {

/// A pole is taken for the decimal of this many places, relative to the largest, that it lies next to.
constexpr int kPolePlaces = 9;
/// Cubic and quintic damping. A quartic V can follow a curved centre manifold.
constexpr std::array kPowers{2, 3};
constexpr std::array kMarginalDegrees{2, 4};
/// The radius of Q falls from the first by this factor until V falls on Q; the envelope lies within about 1.
/// Ever finer steps then find the best radius to about one per cent.
constexpr double kFirstRadius = 4;
constexpr double kRadiusFall = 0.6;
constexpr int kRadii = 14;
constexpr int kRadiusRefinements = 7;
constexpr int kRadiusBits = 8;
/// The radius moves in far coarser steps than this.
constexpr double kMarginalGap = 1e-2;

/// The null space of the product of the marginal poles' factors of the characteristic polynomial, at the
/// Jacobian.
std::map<size_t, RationalVector> centre_of(const Problem& problem) {
  const size_t n = problem.loop.states.size();
  Matrix a(n, n);
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < n; ++j)
      a(i, j) = problem.loop.next[i].coefficient(Monomial::variable(static_cast<int>(j)));
  }
  const auto decimal = [](double value) { return round_places(Rational(value), kPolePlaces); };
  Matrix product = Matrix::identity(n);
  for (const std::complex<double>& pole : marginal_poles(problem)) {
    product = product * (pole.imag() == 0 ? a + decimal(-pole.real()) * Matrix::identity(n)
                                          : a * a + decimal(-2 * pole.real()) * a +
                                                decimal(std::norm(pole)) * Matrix::identity(n));
  }
  std::vector<RationalVector> rows(n, RationalVector(n));
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < n; ++j) rows[i][j] = product(i, j);
  }
  return null_space(std::move(rows), n);
}

class MarginalSearch {
 public:
  MarginalSearch(Search& search, const std::map<size_t, RationalVector>& centre) : search_(search) {
    Problem& problem = search.problem;
    const size_t n = problem.loop.states.size();
    Matrix axes(n, n);
    for (size_t j = 0; j < n; ++j) {
      const Rational size = times_power_of_two(1, std::ilogb(problem.linear.scale[j]));
      if (centre.contains(j)) centre_.push_back(static_cast<int>(j));
      for (size_t i = 0; i < n; ++i)
        axes(i, j) = size * (centre.contains(j) ? centre.at(j)[i] : Rational(i == j ? 1 : 0));
    }
    space_ = std::make_shared<Space>(problem, std::move(axes), problem.box.corners(static_cast<int>(2 * n)));
    states_ = state_variables(space_->frame);
  }

  void run() {
    for (const int power : kPowers) {
      for (const int degree : kMarginalDegrees) {
        if (!search_.finished()) attempt(power, degree, std::nullopt);
      }
    }
    for (const int power : kPowers) {
      for (const int degree : kMarginalDegrees) shrink_ball(power, degree);
      if (search_.best()) return;
    }
  }

 private:
  void shrink_ball(int power, int degree) {
    double radius = kFirstRadius;
    double best = attempt(power, degree, radius);
    for (int k = 0; k < kRadii && best == 0 && !search_.finished(); ++k)
      best = attempt(power, degree, radius *= kRadiusFall);
    double step = kRadiusFall;
    for (int k = 0; k < kRadiusRefinements && best > 0 && !search_.finished(); ++k, step = std::sqrt(step)) {
      for (const double next : {radius / step, radius * step}) {
        if (const double score = attempt(power, degree, next); score > best) {
          std::tie(best, radius) = std::pair(score, next);
          break;
        }
      }
    }
    search_.settle();
  }

  /// Offers what it finds, and returns its score, or 0.
  double attempt(int power, int degree, std::optional<double> radius) {
    PolynomialPlan plan{degree, power, centre_};
    if (radius) {
      Polynomial& room = plan.ball.emplace().polynomial;
      room = round_dyadic(*radius * *radius, kRadiusBits - 2 * std::ilogb(*radius));
      for (const int i : states_) room -= Polynomial::variable(i).pow(2);
    }
    std::optional<SpanProgram> program = polynomial_program(space_, plan);
    if (!program) return 0;
    std::optional<Candidate> candidate = plan.ball ? solve_on_ball(*program, *plan.ball, power, degree)
                                                   : program->solve(search_.solver, kMarginalGap, power);
    if (!candidate) return 0;
    candidate->method = "marginal";
    if (!radius) candidate->score = std::numeric_limits<double>::infinity();
    const double score = candidate->score;
    search_.offer(std::move(*candidate));
    if (!radius) search_.settle();
    return score;
  }

  std::optional<Candidate> solve_on_ball(SpanProgram& program, const Condition& ball, int power, int degree) {
    if (!scorer_) scorer_.emplace(search_.problem, space_);
    const Cone& cone = *program.lyapunov().cone;
    Context beyond(space_->frame);
    beyond.assume(ball.opposite());
    const auto outside =
        Outside(*space_, cone, states_, degree, beyond).require(program.program(), program.lyapunov());
    program.program().add_cost(program.lyapunov(), scorer_->mean(cone, scorer_->even_weights()));
    std::optional<Candidate> candidate = program.solve(search_.solver, kMarginalGap, power);
    if (!candidate) return std::nullopt;
    candidate->gamma = 1;
    candidate->region = {ball};
    candidate->prove = [space = space_, decrease = candidate->prove,
                        face = FaceProof{program.program().value(outside)}](const Obligations& obligations,
                                                                            Certificate& certificate) {
      return prove_faces({face}, *space, obligations, certificate) && decrease(obligations, certificate);
    };
    scorer_->rate(*candidate);
    return candidate;
  }

  Search& search_;
  std::shared_ptr<Space> space_;
  Variables states_, centre_;
  std::optional<Scorer> scorer_;
};

}  // namespace

void run_marginal(Search& search) {
  if (has_limited_domain(search.problem.loop)) return;
  search.begin("marginal", "looking for a V that falls by the loop's nonlinear terms");
  search.explain(
      "a pole lies on the edge of stability, and no V was found that falls by the nonlinear terms alone");
  if (const auto centre = centre_of(search.problem); !centre.empty()) MarginalSearch(search, centre).run();
}

}  // namespace roacert
