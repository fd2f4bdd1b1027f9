// The method of Wahby, Schenk and Ducard. P solves A'PA - P = -I for the linearised loop in the model's
// normalised coordinates, and Q = {q >= 0} with q = 1 - x'Px/alpha. With f the ReLU facts and q, and their
// products, and every s a sum of squares:
//
//   1. find V = (x'Px/alpha)^(d/2) + s0 + sum s_i f_i  with  V - V(x+) = s0' + sum s_i' f_i;
//   2. maximise gamma with  V - gamma = s0'' + sum s_i'' f_i,  where -q takes the place of q.
//
// The paper's first program asks for any V, and which one comes back decides how much of Q is proved. Here
// V is held above a power of Q's own form and its mean over Q's boundary is minimised, which presses its
// level sets towards Q.
#include <fmt/core.h>

#include <cmath>

#include "server/search/level_set/scoring.h"
#include "server/search/level_set/shapes.h"
#include "server/search/methods.h"
#include "server/sos/program.h"

namespace roacert {
namespace {

/// Ten times the solver's errors on a program of this degree.
constexpr double kPaperMargin = 1e-6;
/// Any V proves something, so the first program stops early. The second decides gamma, and is solved closely.
constexpr double kFirstTraceCost = 1e-5;
constexpr double kFirstGap = 0.05;
constexpr double kSecondTraceCost = 1e-6;
constexpr double kSecondGap = 1e-3;
/// Gamma is cut to a short decimal, after a step back that outweighs that rounding.
constexpr int kGammaDigits = 6;
constexpr double kGammaShare = 1 - 1e-5;
/// A globally stable loop has no largest alpha. From the cap, the search falls by this factor until one is
/// proved, and then bisects to the tolerance, in short decimals.
constexpr double kAlphaCap = 1e6;
constexpr double kAlphaFall = 100;
constexpr double kLeastAlpha = 1e-8;
constexpr double kAlphaTolerance = 1.05;
constexpr int kAlphaDigits = 3;
/// Enough for a mean of V; the points only weigh the objective.
constexpr int kBoundaryPoints = 512;
constexpr uint64_t kBoundarySeed = 5;
/// Q's form is rounded far below the margin, so that it is the paper's Q to every digit shown.
constexpr int kFormBits = 30;

/// P, for x in physical units.
std::optional<RealMatrix> lyapunov_matrix(const Problem& problem) {
  Point scaling = problem.linear.scale;
  if (!problem.loop.scaling.empty()) std::ranges::transform(problem.loop.scaling, scaling.begin(), to_double);
  auto p =
      gramian(transposed(rescaled(problem.linear.a, scaling)), diagonal_matrix(Point(scaling.size(), 1)));
  for (size_t i = 0; p && i < scaling.size(); ++i) {
    for (size_t j = 0; j < scaling.size(); ++j) (*p)[i][j] /= scaling[i] * scaling[j];
  }
  return p;
}

/// Squares that add up to |z|^degree.
std::vector<SosTerm> ball_power(int states, int degree) {
  Polynomial ball;
  for (int i = 0; i < states; ++i) ball += Polynomial::variable(i).pow(2);
  SosTerm term;
  for (int i = 0; i < (degree % 4 == 0 ? 1 : states); ++i) {
    term.basis.push_back(ball.pow(degree / 4) * (degree % 4 == 0 ? Polynomial(1) : Polynomial::variable(i)));
  }
  term.gram = Matrix::identity(term.basis.size());
  return {term};
}

/// Coordinates in which Q is the unit ball, but for their rounding.
struct Ellipsoid {
  std::shared_ptr<Space> space;
  std::vector<Point> boundary;
  Condition inside;
};

std::optional<Ellipsoid> make_ellipsoid(const Problem& problem, const RealMatrix& p, double alpha) {
  const size_t n = p.size();
  auto shape = cholesky(inverse(p));
  if (!shape) return std::nullopt;
  *shape = multiply(*shape, diagonal_matrix(Point(n, std::sqrt(alpha))));
  Ellipsoid q;
  for (Point& z : Box(std::vector<Interval>(n, {-1, 1})).samples(kBoundaryPoints, kBoundarySeed)) {
    const double length = std::sqrt(squared_norm(z));
    for (double& value : z) value /= length;
    q.boundary.push_back(multiply(*shape, z));
  }
  q.space = std::make_shared<Space>(problem, rounded_axes(*shape), q.boundary);
  RealMatrix columns;
  for (const Point& axis : diagonal_matrix(Point(n, 1))) columns.push_back(q.space->view.state(axis));
  const RealMatrix form = multiply(columns, multiply(p, transposed(columns)));
  RealPolynomial inside{{Monomial(), 1}};
  for (int i = 0; i < static_cast<int>(n); ++i) {
    for (int j = 0; j <= i; ++j) {
      inside.emplace_back(Monomial::variable(i) * Monomial::variable(j),
                          -(i == j ? 1 : 2) * form[i][j] / alpha);
    }
  }
  q.inside.polynomial = to_exact(inside, kFormBits);
  return q;
}

/// The cone of this degree on a context whose last condition, if it has one, is a fact too.
std::shared_ptr<Cone> make_cone(const MethodOptions& options, const std::shared_ptr<Ring>& ring,
                                Context context, const Variables& variables, int least, int degree) {
  const auto basis = full_basis(context, variables, least, degree / 2);
  if (!basis) return nullptr;
  ConeShape shape{*basis, signal_facts(context, variables), options.cross_terms, options.multiplier_degree};
  if (!context.given().empty()) shape.facts.push_back({Fact::Kind::given, 0});
  return std::make_shared<Cone>(ring, context, shape);
}

std::optional<Candidate> solve_programs(Search& search, const Ellipsoid& q) {
  const MethodOptions& options = search.problem.job.method;
  Space& space = *q.space;
  const int degree = options.degree.value_or(4);
  const int step_degree = std::max(space.decrease_degree(degree), 2 + options.multiplier_degree);
  const Context everywhere(space.frame);
  Context inside = everywhere;
  Context outside = everywhere;
  inside.assume(q.inside);
  outside.assume(q.inside.opposite());
  const Variables own = piecewise_variables(space.frame, false);
  const Variables both = step_variables(space, inside, own);
  const auto ring = std::make_shared<Ring>(everywhere, space.symmetry);
  const bool fits =
      step_degree < Monomial::kMaxDegree && estimate_rows(space, both, step_degree) <= kMaxSdpRows;
  const auto step_cone = fits ? make_cone(options, ring, inside, both, 1, step_degree) : nullptr;
  if (!step_cone) {
    search.solver.refuse();
    return std::nullopt;
  }

  Candidate candidate{.method = "paper", .space = q.space, .region = {q.inside}};
  candidate.fixed_terms = ball_power(space.frame.state_count(), degree);
  const RealPolynomial floor = to_real(everywhere.expand(candidate.fixed_terms));
  SosProgram first(kPaperMargin, kFirstTraceCost);
  const auto v = first.add_unknown(make_cone(options, ring, everywhere, own, 1, degree));
  const auto decrease = first.add_identity(step_cone);
  first.add(decrease, space.decrease(floor));
  first.add(decrease, v,
            linear_map(*v.cone, *ring, [&](const RealPolynomial& p) { return space.decrease(p); }));
  first.add_cost(
      v, weighted_mean(*v.cone, space.view.batch(q.boundary), std::vector<double>(kBoundaryPoints, 1)));
  if (!first.solve(search.solver, kFirstGap)) return std::nullopt;
  const NumericSum falls = first.value(decrease, space.decrease_exponent);
  candidate.take(first.value(v), falls);

  SosProgram second(kPaperMargin, kSecondTraceCost);
  const int gamma = second.add_nonnegative();
  const auto contained = second.add_identity(make_cone(options, ring, outside, own, 0, degree));
  second.add(contained, candidate.lyapunov);
  second.add(contained, gamma, {{Monomial(), -1}});
  second.add_cost(gamma, -1);
  if (!second.solve(search.solver, kSecondGap)) return std::nullopt;
  candidate.gamma = round_significant(Rational(second.value(gamma) * kGammaShare), kGammaDigits);

  candidate.prove = [falls, within = second.value(contained)](const Obligations& obligations,
                                                              Certificate& certificate) {
    return store(round_refutation(within, obligations.containment(0).context, {Fact{}}),
                 certificate.containment[0]) &&
           store(round_proof(falls, obligations.decrease()), certificate.decrease);
  };
  return candidate;
}

bool proves(Search& search, const RealMatrix& p, double alpha, bool capped) {
  search.begin("paper", fmt::format("solving the two programs for alpha = {:g}", alpha));
  const auto ellipsoid = make_ellipsoid(search.problem, p, alpha);
  auto candidate = ellipsoid ? solve_programs(search, *ellipsoid) : std::nullopt;
  if (!candidate) return false;
  candidate->score = alpha;
  candidate->final = capped || search.problem.job.method.alpha;
  candidate->details = Json::object(
      {{"alpha", alpha}, {"gamma", to_double(candidate->gamma.value_or(0))}, {"alpha_capped", capped}});
  search.offer(std::move(*candidate));
  search.settle();
  const auto& best = search.best();
  return best && best->candidate.score == alpha;
}

}  // namespace

void run_paper(Search& search) {
  if (search.problem.loop.continuous || has_limited_domain(search.problem.loop)) {
    return search.explain(
        "the method paper takes only loops in discrete time whose functions are defined everywhere; try "
        "auto");
  }
  const auto p = lyapunov_matrix(search.problem);
  if (!p)
    return search.explain(
        "the linearised loop is not stable, so the Lyapunov equation that shapes Q has no solution");
  if (const auto& alpha = search.problem.job.method.alpha) {
    search.explain(fmt::format(
        "no V of this degree was found that falls on all of Q for alpha = {:g}; a smaller alpha, or "
        "\"max\", may succeed",
        to_double(*alpha)));
    proves(search, *p, to_double(*alpha), false);
    return;
  }
  search.explain("no V of this degree was found for any alpha");
  double failed = kAlphaCap;
  double alpha = kAlphaCap;
  const auto can_go_on = [&] { return !search.solver.expired() && search.solver.tally().refused == 0; };
  while (!proves(search, *p, alpha, alpha == kAlphaCap)) {
    failed = std::exchange(alpha, alpha / kAlphaFall);
    if (alpha < kLeastAlpha || !can_go_on()) return;
  }
  while (failed > alpha * kAlphaTolerance && can_go_on()) {
    const double middle = to_double(round_significant(Rational(std::sqrt(alpha * failed)), kAlphaDigits));
    (proves(search, *p, middle, false) ? alpha : failed) = middle;
  }
}

}  // namespace roacert
