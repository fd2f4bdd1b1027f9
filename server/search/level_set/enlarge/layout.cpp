#include "server/search/level_set/enlarge/layout.h"

#include <algorithm>
#include <unordered_set>

#include "server/search/level_set/enlarge/bends.h"

namespace roacert {
namespace {

/// Past this size, a program takes fewer products of inequalities.
constexpr double kManyRows = 400;
/// Up to this size, the multiplier gets two degrees more than it needs: that costs milliseconds, and some per
/// cent of the set hang on it.
constexpr double kTinyRows = 150;
/// A bent sector of this relative width costs the set about as much as the last rounds gain.
constexpr double kThinEnough = 0.01;
constexpr int kLargestHalfDegree = Monomial::kMaxDegree / 2;

bool holds_signal(const Frame& frame, const Monomial& monomial) {
  return monomial.degree() > 0 && frame.is_signal(monomial.factors().back());
}

}  // namespace

Layout::Layout(const Space& space, int degree, std::vector<PlacedFace> fixed_faces, double ample_rows)
    : space_(space),
      degree_(degree),
      fixed_faces_(std::move(fixed_faces)),
      own_(piecewise_variables(space.frame, false)),
      both_(step_variables(space, Context(space.frame), own_)),
      free_states_(state_variables(space.frame)) {
  if (is_graded()) {
    plan_graded(ample_rows);
    return;
  }
  half_degree_ = std::max(space.decrease_degree(degree), degree + 2) / 2;
  if (half_degree_ <= kLargestHalfDegree && full_basis(Context(space.frame), both_, 1, half_degree_))
    rows_ = estimate_rows(space, both_, 2 * half_degree_);
  if (rows_ > ample_rows && degree > 2 && space.loop.signals.empty()) plan_lean();
}

// V - V+ holds minus the square of each monomial in the step of V's basis. Only s V can outweigh that, so the
// multiplier's basis gets a factor of each that it does not reach yet.
void Layout::plan_lean() {
  const Context context(space_.frame);
  Variables linear;
  std::ranges::copy_if(own_, std::back_inserter(linear),
                       [&](int v) { return space_.successors[v].degree() <= 1; });
  const int of_loop = space_.decrease_degree(1);
  const auto all = full_basis(context, own_, 1, degree_ / 2);
  const auto least = full_basis(context, own_, 1, std::max(of_loop / 2, 1));
  if (linear.empty() || !all || !least || of_loop + degree_ / 2 - 1 > kLargestHalfDegree) return;

  LeanBases bases{{}, *least, {}};
  std::ranges::copy_if(*all, std::back_inserter(bases.lyapunov), [&](const Monomial& m) {
    return std::ranges::count_if(m.factors(),
                                 [&](int v) { return !std::ranges::binary_search(linear, v); }) <= 1;
  });
  std::set<Monomial> reached(bases.lyapunov.begin(), bases.lyapunov.end());
  const auto reach_with = [&](const Monomial& factor) {
    reached.insert(factor);
    for (const Monomial& m : bases.lyapunov) reached.insert(factor * m);
  };
  std::ranges::for_each(bases.multiplier, reach_with);
  std::set<Monomial> stepped;
  for (const Monomial& m : bases.lyapunov) {
    const Polynomial image = Polynomial(m, 1).compose(space_.successors);
    for (const Polynomial::Term& term : image.terms()) stepped.insert(term.monomial);
  }
  for (auto needed = stepped.rbegin(); needed != stepped.rend(); ++needed) {
    if (reached.contains(*needed)) continue;
    // V's basis is in order of degree, so this is the largest divisor in it.
    const auto divisor = std::find_if(bases.lyapunov.rbegin(), bases.lyapunov.rend(), [&](const Monomial& m) {
      return std::ranges::includes(needed->factors(), m.factors());
    });
    Monomial factor = *needed;
    for (const int v : divisor->factors()) factor = factor.without(v, 1);
    reach_with(bases.multiplier.emplace_back(factor));
  }
  std::sort(bases.multiplier.begin(), bases.multiplier.end());
  bases.decrease.assign(reached.begin(), reached.end());
  if (reached.size() > kMaxSdpBlock || rows_of(bases.decrease) >= rows_) return;
  rows_ = rows_of(bases.decrease);
  free_states_ = std::move(linear);
  lean_ = std::move(bases);
}

void Layout::plan_graded(double ample_rows) {
  const Frame& frame = space_.frame;
  Context inside(frame);
  for (const auto& [fixed_face, distance] : fixed_faces_) {
    inside.assume(fixed_face.at(distance));
    if (const auto mirror = mirror_of(space_, fixed_face.at(distance))) inside.assume(*mirror);
  }
  std::ranges::copy_if(sparse_basis(space_, inside, both_), std::back_inserter(with_signals_),
                       [&](const Monomial& m) { return holds_signal(frame, m); });
  std::ranges::copy_if(both_, std::back_inserter(bent_), [&](int v) {
    const auto in_product = [&](const Monomial& m) { return m.degree() > 1 && m.power_of(v) > 0; };
    const auto feeds = [&](int other) {
      return frame.is_signal(other) && std::ranges::count(frame.argument(other).variables(), v) > 0;
    };
    return frame.is(v, SignalKind::smooth) && inside.range(v).low && inside.range(v).high &&
           frame.argument(v).degree() == 1 && !frame.is_signal(frame.argument(v).variables().back()) &&
           std::ranges::none_of(with_signals_, in_product) && std::ranges::none_of(both_, feeds);
  });

  int in_states = 1;  // the loop's degree, without its signals
  for (int i = 0; i < frame.state_count(); ++i) {
    for (const auto& term : space_.successors[i].terms())
      in_states =
          holds_signal(frame, term.monomial) ? in_states : std::max(in_states, term.monomial.degree());
  }
  const int longest = with_signals_.empty() ? 0 : with_signals_.back().degree();
  int half = std::max(space_.loop.continuous ? (degree_ + in_states) / 2 : in_states, degree_ / 2 + 1);
  while (longest + least_multiple(half) > half) ++half;

  const auto too_wide = [&](int v) {
    return relative_width(frame.signal(v), inside.range(v), half - least_multiple(half)) > kThinEnough;
  };
  if (rows_of(half + 1, true) <= kTinyRows) ++half;
  while (std::ranges::any_of(bent_, too_wide) && rows_of(half + 1, false) <= ample_rows) ++half;
  half_degree_ = half;
  rich_ = rows_of(half, true) <= ample_rows;
  rows_ = rows_of(half, rich_);
}

std::optional<std::vector<Monomial>> Layout::graded_basis(int half_degree, bool rich) const {
  const Context context(space_.frame);
  const auto multiples = full_basis(context, own_, 0, half_degree);
  if (!multiples) return std::nullopt;
  std::set<Monomial> basis(multiples->begin() + 1, multiples->end());
  for (const Monomial& m : with_signals_) {
    const bool bent = std::ranges::binary_search(bent_, m.factors().back());
    const int most = rich && !bent ? half_degree - m.degree() : least_multiple(half_degree);
    for (const Monomial& multiple : *multiples) {
      if (multiple.degree() <= most) basis.insert(m * multiple);
    }
  }
  if (basis.size() > kMaxSdpBlock) return std::nullopt;
  return std::vector(basis.begin(), basis.end());
}

double Layout::rows_of(int half_degree, bool rich) const {
  const auto basis = half_degree <= kLargestHalfDegree ? graded_basis(half_degree, rich) : std::nullopt;
  return basis ? rows_of(*basis) : kMaxSdpRows + 1;
}

double Layout::rows_of(const std::vector<Monomial>& basis) const {
  const Context context(space_.frame);
  std::unordered_set<Monomial, MonomialHash> products;
  for (size_t i = 0; i < basis.size(); ++i) {
    for (size_t j = 0; j <= i; ++j) products.insert(basis[i] * basis[j]);
  }
  const auto rows = std::ranges::count_if(products, [&](const Monomial& m) { return context.is_reduced(m); });
  return static_cast<double>(rows) / (space_.symmetry != nullptr ? 2 : 1);
}

ConeShape Layout::full_shape(Context& context, const Variables& variables, int half_degree) const {
  ConeShape shape{full_basis(context, variables, 1, half_degree).value_or(std::vector<Monomial>()),
                  signal_facts(context, variables)};
  if (rows_ > kManyRows)
    shape.related = [&frame = space_.frame](const Fact& a, const Fact& b) {
      return shares_product(frame, a, b);
    };
  return shape;
}

ConeShape Layout::lyapunov_shape() const {
  if (lean_) return {lean_->lyapunov};
  Context context(space_.frame);
  return full_shape(context, own_, degree_ / 2);
}

ConeShape Layout::multiplier_shape() const {
  if (lean_) return {lean_->multiplier};
  Context context(space_.frame);
  return full_shape(context, is_graded() ? own_ : both_, half_degree_ - degree_ / 2);
}

ConeShape Layout::decrease_shape(Context& inside) const {
  if (lean_) return {lean_->decrease};
  if (!is_graded()) return full_shape(inside, both_, half_degree_);
  Variables plain;
  std::ranges::set_difference(both_, bent_, std::back_inserter(plain));
  ConeShape shape{graded_basis(half_degree_, rich_).value_or(std::vector<Monomial>()),
                  signal_facts(inside, plain)};
  for (const int v : bent_) {
    shape.facts.push_back({Fact::Kind::enclosure, static_cast<int>(inside.enclosures().size())});
    inside.establish(
        bent_sector(space_.frame.signal(v), v, inside.range(v), half_degree_ - least_multiple(half_degree_)));
  }
  shape.related = [&frame = space_.frame, enclosures = inside.enclosures()](const Fact& a, const Fact& b) {
    const auto signal = [&](const Fact& f) {
      return f.kind == Fact::Kind::enclosure ? enclosures[f.index].variable : f.index;
    };
    return signal(a) == signal(b) || frame.exclusive(signal(a), signal(b));
  };
  return shape;
}

}  // namespace roacert
