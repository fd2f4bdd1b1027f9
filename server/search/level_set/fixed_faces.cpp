#include "server/search/level_set/fixed_faces.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "proto/certificate/level_set/enclosure.h"

namespace roacert {
namespace {

/// With fewer signals than this, keeping every neuron costs little and loses nothing.
constexpr int kLargeNetwork = 12;
/// A fixed face on a neuron that has more before it costs the program more than the neuron does.
constexpr size_t kFewAncestors = 12;
/// A neuron is dropped if it stays off this many times farther out than the trajectories go.
constexpr double kNeuronRoom = 2;
/// A fixed face on the side that trajectories do not visit stands at this share of the other side's distance.
constexpr double kUnvisitedSide = 0.1;
/// On a side that an argument cannot reach, it stands this much nearer still, which keeps the sector thin.
constexpr double kClosedSide = 0.01;
/// A side that trajectories move by less than kHardly of the coordinates' size gets kIdleRoom of that size.
constexpr double kHardly = 1e-2;
constexpr double kIdleRoom = 0.3;
/// Of the way to the end of a function's domain. Its slope has no bound there, so a nearer fixed face would
/// not help.
constexpr double kDomainShare = 0.97;
/// Finer than any step of the search for a distance.
constexpr int kDistanceBits = 12;

/// The variables that a bound must hold for the products in the loop to be small beside the linear terms.
std::set<int> bounded_factors(const Space& space, const Variables& variables) {
  const Frame& frame = space.frame;
  const Variables piecewise = piecewise_variables(frame, false);
  std::set<int> bounded;
  for (const Monomial& monomial : sparse_basis(space, Context(frame), variables)) {
    Variables moving;
    std::ranges::copy_if(monomial.factors(), std::back_inserter(moving),
                         [&](int v) { return !is_coefficient(frame, v); });
    if (moving.size() < 2) continue;
    const auto relus = std::ranges::count_if(moving, [&](int v) { return frame.is(v, SignalKind::relu); });
    for (const int v : moving) {
      if (!frame.is_signal(v) || (relus > 1 && std::ranges::binary_search(piecewise, v))) bounded.insert(v);
    }
  }
  return bounded;
}

/// How far the trajectories take `side` in the direction of `sign`. One that they hardly move, as when the
/// envelope spans one axis of several, still gets room: the set must be as thick there as the coordinates
/// are.
double extent_of(const Polynomial& side, int sign, const CertificateView::Batch& visited) {
  double extent = 0;
  for (const double value : visited.evaluate(CompiledPolynomial(side)))
    extent = std::max({extent, sign * value, kUnvisitedSide * std::abs(value)});
  double size = 0;
  for (const auto& term : to_real(side)) size = std::hypot(size, term.second);
  return extent > kHardly * size ? extent : kIdleRoom * size;
}

/// Whether `side` keeps the other sign on these states and their mirror images, as a square or a ReLU does.
bool never_reaches(const Space& space, const Polynomial& side, int sign, std::vector<Point> states) {
  for (int mirror = 0; mirror < 2; ++mirror) {
    const std::vector<double> values = space.view.batch(states).evaluate(CompiledPolynomial(side));
    if (std::ranges::any_of(values, [&](double value) { return sign * value > 0; })) return false;
    for (Point& x : states) std::ranges::transform(x, x.begin(), std::negate<>());
  }
  return std::ranges::any_of(space.view.batch(states).evaluate(CompiledPolynomial(side)),
                             [](double value) { return value != 0; });
}

/// Whether a signal's argument is a sum of multiples of smooth signals that have fixed faces, and of ReLUs of
/// the states, which can be given one. A limit on a norm is such a chain.
bool is_sum_of_bounded(const Frame& frame, int variable, const std::vector<FixedFace>& fixed_faces) {
  const auto bounded = [&](int v) {
    if (frame.is(v, SignalKind::smooth)) return has_fixed_face(fixed_faces, v);
    return frame.is(v, SignalKind::relu) && !frame.signal(v).implicit &&
           std::ranges::none_of(frame.argument(v).variables(), [&](int u) { return frame.is_signal(u); });
  };
  return frame.argument(variable).degree() == 1 &&
         std::ranges::all_of(frame.argument(variable).variables(), bounded);
}

}  // namespace

bool has_fixed_face(const std::vector<FixedFace>& fixed_faces, int variable) {
  return std::ranges::any_of(fixed_faces, [&](const FixedFace& fixed_face) {
    return fixed_face.on_argument && fixed_face.variable == variable;
  });
}

Condition FixedFace::at(double distance) const {
  distance = std::min(distance, limit);
  const Rational place =
      distance == 0 ? Rational(0) : round_dyadic(distance, kDistanceBits - std::ilogb(distance));
  if (on_argument) return {Condition::Bound{variable, sign > 0, sign * place}, {}};
  return {std::nullopt, place - sign * Polynomial::variable(variable)};
}

std::optional<Condition> mirror_of(const Space& space, const Condition& condition) {
  if (space.symmetry == nullptr) return std::nullopt;
  Condition image{std::nullopt, (*space.symmetry)(condition.polynomial)};
  if (const auto& bound = condition.bound) {
    const int twin = space.symmetry->image(bound->variable);
    const bool odd = (*space.symmetry)(space.frame.argument(bound->variable)) != space.frame.argument(twin);
    image.bound = {twin, bound->upper != odd, odd ? Rational(-bound->at) : bound->at};
  }
  return image == condition ? std::nullopt : std::optional(image);
}

std::vector<FixedFace> find_fixed_faces(Problem& problem, const Space& space, bool drop_neurons) {
  const Frame& frame = space.frame;
  const Context context(frame);
  const Variables variables = step_variables(space, context, state_variables(frame));
  const CertificateView::Batch visited = space.view.batch(problem.training().visited);
  std::vector<FixedFace> fixed_faces;
  std::vector<Condition> mirrors;
  const auto add = [&](FixedFace fixed_face, bool adjustable) {
    const double unit = adjustable ? 1 : 0;
    if (std::ranges::find(mirrors, fixed_face.at(unit)) != mirrors.end()) return;
    if (auto mirror = mirror_of(space, fixed_face.at(unit))) mirrors.push_back(std::move(*mirror));
    const Polynomial side = fixed_face.on_argument ? frame.argument(fixed_face.variable)
                                                   : Polynomial::variable(fixed_face.variable);
    if (adjustable) fixed_face.extent = extent_of(side, fixed_face.sign, visited);
    if (adjustable && fixed_face.on_argument && frame.is(fixed_face.variable, SignalKind::smooth)) {
      if (never_reaches(space, side, fixed_face.sign, problem.training().visited))
        fixed_face.extent *= kClosedSide;
      const Signal& signal = frame.signal(fixed_face.variable);
      const auto [low, high] = real_domain(signal.function, to_double(signal.offset));
      fixed_face.limit = kDomainShare * (fixed_face.sign > 0 ? high : -low);
      fixed_face.extent = std::min(fixed_face.extent, fixed_face.limit);
    }
    fixed_faces.push_back(fixed_face);
  };

  for (const int v : bounded_factors(space, variables)) {
    add({v, false, 1}, true);
    if (!frame.is_signal(v)) add({v, false, -1}, true);
  }
  std::vector<Point> far = problem.training().visited;
  for (Point& x : far) std::ranges::transform(x, x.begin(), [](double value) { return value * kNeuronRoom; });
  drop_neurons = drop_neurons && frame.loop().signal_count() > kLargeNetwork;
  const CertificateView::Batch beyond = drop_neurons ? space.view.batch(far) : CertificateView::Batch();
  const auto stays_off = [&](int v) {
    return std::ranges::all_of(beyond.evaluate(CompiledPolynomial(frame.argument(v))),
                               [](double value) { return value < 0; });
  };
  const std::vector<bool> determined = determined_variables(frame.loop());
  for (const int v : variables) {
    if (!frame.is_signal(v)) continue;
    const Variables needed = with_arguments(context, {v});
    const bool affine = all_affine(frame, needed);
    if (const std::optional<Elementary> function = elementary_of(frame.signal(v))) {
      // Sin, cos and tanh have a sector without any fixed face, which saves a costly one on a curved
      // argument.
      if (!affine && *function <= Elementary::tanh) continue;
      const bool derived = !affine && is_sum_of_bounded(frame, v, fixed_faces);
      for (const int relu : derived ? frame.argument(v).variables() : Variables()) {
        if (frame.is(relu, SignalKind::relu) && !has_fixed_face(fixed_faces, relu))
          add({relu, true, 1}, true);
      }
      for (const int sign : {1, -1})
        add({.variable = v, .on_argument = true, .sign = sign, .derived = derived}, !derived);
      continue;
    }
    const bool plain_neuron = affine && determined[v] && !frame.signal(v).implicit &&
                              needed.size() <= frame.state_count() + kFewAncestors;
    if (drop_neurons && plain_neuron && stays_off(v) &&
        (space.symmetry == nullptr || stays_off(space.symmetry->image(v)))) {
      add({v, true, 1}, false);
    }
  }
  return fixed_faces;
}

}  // namespace roacert
