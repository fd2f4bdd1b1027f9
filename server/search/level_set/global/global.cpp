// Find V, quadratic in the states and perhaps the ReLUs, with
//
//   V          = s0 + sum c_ij f_i f_j,   f among 1 and the facts of this step,
//   V - V(x+)  = s1 + sum d_ij f_i f_j,   f among 1 and the facts of both steps,
//
// where s0 and s1 are at least |z|^2, and c, d >= 0. With V in the states alone this is the circle criterion;
// with the ReLUs it holds Tsypkin's and its relatives; and with the signals of later steps, and the
// potentials of unknown curves, it holds Zames and Falb's multipliers. In continuous time -V' stands for V -
// V(x+), and V has the squares of the ReLUs and the potentials, which is Popov's criterion; or, for a
// polynomial loop, a higher degree.
#include <algorithm>
#include <array>
#include <limits>

#include "server/search/level_set/polynomial_program.h"
#include "server/search/level_set/shapes.h"
#include "server/search/methods.h"

namespace roacert {
namespace {

/// Up to this size a program has every product of two facts, and takes a second or so.
constexpr int kAffordableRows = 1500;
/// Where a sine has only its global sector, a large program is seldom worth its time.
constexpr int kAffordableRowsWithSine = kAffordableRows / 3;
/// The program is homogeneous, so its margin only sets a scale, and any solution will do.
constexpr double kGlobalMargin = 1;
constexpr double kGlobalTraceCost = 1e-3;
constexpr double kGlobalGap = 0.3;
/// Each try costs a few times the last, so that little is lost on those that fail.
constexpr std::array kStepsAhead{0, 1, 3, 6, 10, 15};
constexpr int kAffordableRowsAhead = 700;
/// Rounding grows fragile past this, and few loops need more.
constexpr int kHighestGlobalDegree = 8;
/// A few states, this many times farther out than is typical, where the limits are as good as zero. They are
/// followed only briefly, since a global proof is otherwise quick.
constexpr int kProbes = 32;
constexpr uint64_t kProbeSeed = 4;
constexpr double kFarAway = 1e3;
constexpr long kProbeSteps = 3000;
/// A polynomial has no limits to get past, and is too stiff to integrate far out.
constexpr double kFarForPolynomials = 8;

std::vector<Fate> fates_far_away(const Problem& problem) {
  const double far = problem.loop.continuous && problem.loop.signals.empty() ? kFarForPolynomials : kFarAway;
  std::vector<Interval> sides;
  sides.reserve(problem.linear.scale.size());
  for (const double size : problem.linear.scale)
    sides.push_back({Rational(-far * size), Rational(far * size)});
  return problem.cases.nominal().fates(Box(sides).samples(kProbes, kProbeSeed), kProbeSteps);
}

struct GlobalCones {
  std::shared_ptr<const Cone> positive, falling;
};

/// For a V in `own`, whose decrease is in `both`; nothing if they would be too large.
std::optional<GlobalCones> global_cones(const Space& space, const Variables& own, const Variables& both) {
  Context now(space.frame);
  Context step(space.frame);
  const std::vector<Monomial> basis = sparse_basis(space, step, both);
  const auto own_basis = full_basis(now, own, 1, 1);
  if (!own_basis || basis.size() > kMaxSdpBlock || estimate_rows(space, own, 2) > kMaxSdpRows / 2.0)
    return std::nullopt;
  const auto ring = std::make_shared<Ring>(now, space.symmetry);
  const ConeShape own_shape = quadratic_shape(space, *own_basis, signal_facts(now, own), kAffordableRows);
  const ConeShape shape = quadratic_shape(space, basis, signal_facts(step, both), kAffordableRows);
  return GlobalCones{std::make_shared<Cone>(ring, now, own_shape), std::make_shared<Cone>(ring, step, shape)};
}

void offer_global(Search& search, Candidate candidate) {
  candidate.method = "global";
  candidate.score = std::numeric_limits<double>::infinity();
  search.offer(std::move(candidate));
  search.settle();
}

void attempt(Search& search, const std::shared_ptr<Space>& space, const Variables& own) {
  const auto cones = global_cones(*space, own, step_variables(*space, Context(space->frame), own));
  if (!cones) return search.solver.refuse();
  SosProgram program(kGlobalMargin, kGlobalTraceCost);
  const auto v = program.add_unknown(cones->positive);
  const auto decrease = program.add_identity(cones->falling);
  program.add(decrease, v, linear_map(*v.cone, v.cone->ring(), [&](const RealPolynomial& p) {
                return space->decrease(p);
              }));
  if (!program.solve(search.solver, kGlobalGap)) return;

  Candidate candidate{.space = space};
  const NumericSum falls = program.value(decrease, space->decrease_exponent);
  candidate.take(program.value(v), falls);
  candidate.prove = [falls](const Obligations& obligations, Certificate& certificate) {
    return store(round_proof(falls, obligations.decrease()), certificate.decrease);
  };
  offer_global(search, std::move(candidate));
}

/// In continuous time, with what V may hold beside the states and stay differentiable.
void attempt_popov(Search& search, const std::shared_ptr<Space>& space) {
  const Frame& frame = space->frame;
  const Context context(frame);
  Variables own = state_variables(frame);
  std::vector<Polynomial> span;
  for (const Monomial& m : full_basis(context, own, 2, 2).value_or(std::vector<Monomial>()))
    span.emplace_back(m, 1);
  for (int v = frame.state_count(); v < space->loop.variable_count(); ++v) {
    const int source = frame.links(v).potential_of ? frame.state_count() + *frame.links(v).potential_of : v;
    if (!frame.has_rate(v) || frame.argument(source).degree() > 1) continue;
    own.push_back(v);
    const Polynomial member = Polynomial::variable(v).pow(source == v ? 2 : 1);
    const Polynomial image = space->symmetry != nullptr ? (*space->symmetry)(member) : member;
    if (std::ranges::find(span, member + image) == span.end()) span.push_back(member + image);
  }
  if (std::ssize(own) == frame.state_count()) return;
  own = with_arguments(context, own);
  Variables both = step_variables(*space, context, own);
  std::erase_if(both, [&](int v) { return is_potential(frame, v); });  // V' has their slopes only
  const auto cones = global_cones(*space, own, both);
  if (!cones) return search.solver.refuse();
  SpanProgram program(space, span, cones->positive, cones->falling, kGlobalMargin, kGlobalTraceCost);
  if (auto candidate = program.solve(search.solver, kGlobalGap, 1))
    offer_global(search, std::move(*candidate));
}

/// In continuous time, for a polynomial loop. A linear one has a quadratic V if it has any.
void raise_degree(Search& search, const std::shared_ptr<Space>& space) {
  for (int degree = 2; degree <= kHighestGlobalDegree && space->decrease_degree(2) > 2 && !search.finished();
       degree += 2) {
    std::optional<SpanProgram> program = polynomial_program(space, {.degree = degree});
    if (auto candidate = program ? program->solve(search.solver, kGlobalGap, 1) : std::nullopt)
      offer_global(search, std::move(*candidate));
  }
}

double piecewise_rows(const Space& space) {
  Variables both = step_variables(space, Context(space.frame), piecewise_variables(space.frame, true));
  std::erase_if(both, [&](int v) { return is_potential(space.frame, v); });
  return estimate_rows(space, both, 2);
}

void look_ahead(Search& search, const std::vector<Point>& cloud) {
  const Problem& problem = search.problem;
  const int affordable = problem.job.method.type == "auto" ? kAffordableRowsAhead : kAffordableRows;
  for (const int steps : kStepsAhead) {
    if (search.finished() || (steps > 0 && !can_look_ahead(problem.loop))) return;
    if (steps == 0 && !has_curve(problem.loop)) continue;  // that was the piecewise V
    const auto space = Space::whitened(problem, cloud, steps);
    if (piecewise_rows(*space) > affordable) return;
    attempt(search, space, piecewise_variables(space->frame, true));
  }
}

}  // namespace

void run_global(Search& search) {
  Problem& problem = search.problem;
  search.begin("global", "looking for a proof that holds from every state");
  if (has_limited_domain(problem.loop))
    return search.explain(
        "a function of the loop is not defined everywhere, so no proof was sought that holds everywhere");
  const std::vector<Fate> far = fates_far_away(problem);
  if (std::ranges::count(far, Fate::diverges) > 0) {
    return search.explain(
        "states far from the equilibrium diverge in simulation, so none was sought that holds everywhere");
  }
  search.explain("no V that is piecewise quadratic falls everywhere");
  const std::vector<Point> cloud =
      problem.follow(problem.converging(problem.box.samples(kProbes, kProbeSeed)));
  const bool continuous = problem.loop.continuous;
  const auto space = Space::whitened(problem, cloud, continuous ? std::optional(0) : std::nullopt);
  const Variables states = state_variables(space->frame);
  if (!continuous || !problem.loop.signals.empty() || space->decrease_degree(2) == 2)
    attempt(search, space, states);
  if (search.finished()) return;
  if (continuous)
    return problem.loop.signals.empty() ? raise_degree(search, space) : attempt_popov(search, space);

  const bool automatic = problem.job.method.type == "auto";
  const Variables piecewise = piecewise_variables(space->frame, true);
  const int affordable = has_elementary(problem.loop) ? kAffordableRowsWithSine : kAffordableRows;
  if (piecewise != states && (!automatic || piecewise_rows(*space) <= affordable))
    attempt(search, space, piecewise);
  // A loop that is slow to return from afar has an integrator behind its limit, and no number of steps will
  // do.
  const bool returns = std::ranges::count(far, Fate::converges) == kProbes;
  const bool limited = std::ranges::count(problem.loop.signals, SignalKind::relu, &Signal::kind) > 0;
  if (returns || !limited || !automatic) look_ahead(search, cloud);
}

}  // namespace roacert
