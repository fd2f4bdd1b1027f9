#include "server/search/level_set/cells/cell_prover.h"

#include <algorithm>
#include <cmath>

#include "proto/certificate/level_set/enclosure.h"
#include "proto/io/stopwatch.h"
#include "server/search/level_set/cells/polytope.h"
#include "server/search/level_set/shapes.h"
#include "server/sos/program.h"

namespace roacert {
namespace {

/// A hundred times the solver's tolerance.
constexpr double kMargin = 1e-7;
/// A cell that still fails after this many halvings is one where V does not fall enough.
constexpr int kMaxHalvings = 22;
/// More cells, or larger programs in them, would make a certificate of tens of megabytes.
constexpr int kMaxCells = 3000;
constexpr size_t kMaxBasis = 40;
constexpr double kWideArgument = 1.5;  // a sine over more than this is not worth a program
/// A rise of V below this is rounding.
constexpr double kLeastRise = 1e-12;
/// An argument's bounds lie one unit of this grid outside its range, so that their lemmas have room.
constexpr int kBoundBits = 12;
/// A cut is a short number, and keeps this share of the cell's width from the equilibrium, which is easiest
/// well inside a cell.
constexpr int kCutBits = 6;
constexpr double kCutClearance = 0.15;

class CellProver {
 public:
  CellProver(Solver& solver, const Space& space, const Obligation& decrease, std::vector<Point>& stuck)
      : stuck_(stuck),
        solver_(solver),
        space_(space),
        target_(decrease.target),
        level_(decrease.context.fact(Fact{})),
        room_(level_) {}

  std::optional<Proof> prove(const Context& context, const Polytope& cell, int halvings) {
    if (cell.vertices().empty() || ++cells_ > kMaxCells || out_of_time()) return std::nullopt;
    bool outside = true;
    for (const Point& z : cell.probes()) {
      const std::vector<double> next = space_.view.variables(space_.moved_on({space_.view.state(z)})[0]);
      const bool rises_inside = room_(z) >= 0 && room_(next) < room_(z) - kLeastRise;
      if (halvings > kMaxHalvings || rises_inside) {
        stuck_ = cell.probes();
        return std::nullopt;
      }
      outside = outside && room_(z) < 0;
    }
    if (auto proof = outside ? prove_outside(context, cell) : std::nullopt) return proof;
    return fix_signs(context, cell, halvings);
  }

 private:
  /// The check will take about half as long as the proof, and has to fit in as well.
  bool out_of_time() const { return 2 * solver_.seconds_left() < running_.seconds(); }

  /// The argument of a signal, if it is affine in z alone here.
  std::optional<Polynomial> plain_argument(const Context& context, int variable) const {
    Polynomial argument = context.reduce(space_.frame.argument(variable));
    const bool plain = argument.is_constant() ||
                       (argument.degree() == 1 && !space_.frame.is_signal(argument.variables().back()));
    return plain ? std::optional(std::move(argument)) : std::nullopt;
  }

  /// Fixes every ReLU whose kink misses the cell, then cuts along the first one that does not.
  std::optional<Proof> fix_signs(Context context, const Polytope& cell, int halvings) {
    Lemmas lemmas;
    std::optional<Condition> kink;
    for (const int v : step_variables(space_, context, state_variables(space_.frame))) {
      const auto argument = space_.frame.is(v, SignalKind::relu) ? plain_argument(context, v) : std::nullopt;
      if (!argument) continue;
      const auto [low, high] = cell.range(*argument);
      const Condition side{Condition::Bound{v, low + high <= 0, 0}, {}};
      if (auto because = cell.prove_nonnegative(low + high <= 0 ? -*argument : *argument)) {
        context.assume(side);
        lemmas.emplace_back(side, std::move(*because));
      } else if (!kink) {
        kink = side;
      }
    }
    std::optional<Proof> proof =
        kink ? split(context, cell, *kink, halvings) : prove_piece(context, cell, halvings);
    return proof ? std::optional(after_lemmas(std::move(lemmas), std::move(*proof))) : std::nullopt;
  }

  std::optional<Proof> split(const Context& context, const Polytope& cell, const Condition& condition,
                             int halvings) {
    Proof proof{.split = condition};
    for (const Condition& side : {condition, condition.opposite()}) {
      Context half = context;
      half.assume(side);
      Polytope part = cell;
      part.cut(half, static_cast<int>(half.given().size()) - 1);
      part.close();
      std::optional<Proof> proved = prove(half, part, halvings);
      if (!proved) return std::nullopt;
      proof.cases.push_back(std::move(*proved));
    }
    return proof;
  }

  /// A cell with no kink in it that could be cut along.
  std::optional<Proof> prove_piece(const Context& context, const Polytope& cell, int halvings) {
    const Variables variables = step_variables(space_, context, state_variables(space_.frame));
    Context bounded = context;
    Lemmas lemmas;
    Polynomial across;  // the direction to halve in
    double widest = 0;
    bool too_wide = false;
    for (const int v : variables) {
      const bool smooth = space_.frame.is_signal(v) && elementary_of(space_.frame.signal(v));
      const auto form = smooth                      ? plain_argument(context, v)
                        : space_.frame.is_signal(v) ? std::nullopt
                                                    : std::optional(Polynomial::variable(v));
      if (!form) continue;
      const auto [low, high] = cell.range(*form);
      if (high - low > widest) std::tie(across, widest) = std::pair(*form, high - low);
      too_wide = too_wide || (smooth && high - low > kWideArgument);
      for (const bool upper : {false, true}) {
        const double unit = std::ldexp(1.0, -kBoundBits);
        const Rational at = round_dyadic(upper ? high + unit : low - unit, kBoundBits);
        auto because = smooth ? cell.prove_nonnegative(upper ? at - *form : *form - at) : std::nullopt;
        if (!because) continue;
        bounded.assume(
            lemmas.emplace_back(Condition{Condition::Bound{v, upper, at}, {}}, std::move(*because)).first);
      }
    }
    for (const int v : variables)
      too_wide =
          too_wide || (space_.frame.is_signal(v) && !defined_on(space_.frame.signal(v), bounded.range(v)));
    if (std::optional<Proof> proof = too_wide ? std::nullopt : identity(bounded, cell, variables)) {
      return after_lemmas(std::move(lemmas), std::move(*proof));
    }
    if (!(widest > 0)) return std::nullopt;
    const auto [low, high] = cell.range(across);
    double middle = (low + high) / 2;
    if (std::abs(middle) < kCutClearance * widest) middle = std::copysign(kCutClearance * widest, middle);
    return split(context, cell, {std::nullopt, across - round_dyadic(middle, kCutBits - std::ilogb(widest))},
                 halvings + 1);
  }

  static ConeShape cell_shape(std::vector<Monomial> basis, std::vector<Fact> facts) {
    ConeShape shape{std::move(basis), std::move(facts)};
    shape.related = [](const Fact& a, const Fact& b) {
      return (a.kind == Fact::Kind::given) == (b.kind == Fact::Kind::given);
    };
    return shape;
  }

  std::optional<Proof> identity(const Context& context, const Polytope& cell, const Variables& variables) {
    const Polynomial target = context.reduce(target_.in(context));
    const auto basis = full_basis(context, variables, cell.holds_origin() ? 1 : 0,
                                  (std::max(target.degree(), level_.degree()) + 1) / 2);
    if (!basis || basis->size() > kMaxBasis) return std::nullopt;
    Context enclosed = context;
    std::vector<Fact> facts = signal_facts(enclosed, variables, true);
    std::ranges::copy(cell.facts(), std::back_inserter(facts));
    facts.emplace_back();
    const auto cone =
        std::make_shared<Cone>(std::make_shared<Ring>(context, nullptr), enclosed, cell_shape(*basis, facts));
    auto sum = find_sum(solver_, cone, std::ldexp(1.0, space_.decrease_exponent) * to_real(target), kMargin);
    if (!sum) return std::nullopt;
    sum->exponent = space_.decrease_exponent;
    return round_proof(*sum, {context, {target}});
  }

  std::optional<Proof> prove_outside(const Context& context, const Polytope& cell) {
    const auto basis = full_basis(context, state_variables(space_.frame), 0, level_.degree() / 2);
    if (!basis) return std::nullopt;
    const auto cone = std::make_shared<Cone>(std::make_shared<Ring>(context, nullptr), context,
                                             ConeShape{*basis, cell.facts(), 1});
    const auto sum = find_sum(solver_, cone, to_real(-level_), kMargin);
    return sum ? round_refutation(*sum, context, {Fact{}}) : std::nullopt;
  }

  std::vector<Point>& stuck_;
  Solver& solver_;
  const Space& space_;
  Target target_;
  Polynomial level_;
  CompiledPolynomial room_;
  int cells_ = 0;
  Stopwatch running_;
};

}  // namespace

std::optional<Proof> prove_by_cells(Solver& solver, const Space& space, const Obligation& decrease,
                                    std::vector<Point>& stuck) {
  Polytope box(space.frame.state_count());
  for (int k = 0; k < std::ssize(decrease.context.given()); ++k) box.cut(decrease.context, k);
  box.close();
  return CellProver(solver, space, decrease, stuck).prove(decrease.context, box, 0);
}

}  // namespace roacert
