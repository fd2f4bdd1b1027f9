// On |z| <= r, let the rounding move the next z (or z') by at most d, and let V's slope be at most G. It then
// moves V's decrease by at most G d, which the proved decrease of epsilon r^(2 power) must far outweigh. G
// and d are majorants: each coefficient is replaced by its size. This is an estimate with a wide margin, and
// no part of the proof.
#include "proto/job/room.h"

#include <gmpxx.h>

#include <functional>
#include <map>

#include "proto/loop/drift.h"

namespace roacert {
namespace {

/// On top of majorants, which overstate already. A search states an epsilon near 1e-9 whatever the true
/// decrease is, and that leaves a rate loop with ten samples of delay a factor of some thousands.
constexpr int kRoomFactor = 30;
/// The reference's own rounding, as a share of r: 2^-400 is 1e-120.
constexpr int kReferenceBits = 400;
/// The stated equilibrium may be off by this share of the set's radius: 2^-30 is 1e-9.
constexpr int kShiftBits = 30;
/// The radii that are tried: the set's own, one well inside at which the linear terms rule, and, where V's
/// decrease is of a higher order, one at which any drift of a linear term shows.
constexpr int kInsideBits = 10;
constexpr int kDeepestBits = 1 << 16;

/// A size, with an exponent that no certificate can exhaust.
using Size = mpf_class;

Size size_of(const Rational& value) {
  return abs(Size(value));
}

/// A bound on a variable, and on its drift.
struct Extent {
  Size size;
  Size drift;
  Size distance;  ///< of an argument: how far it is from 0 at rest
};

/// A polynomial, with the error of each coefficient.
class Rounded {
 public:
  struct Coefficient {
    Size value;
    Size error;
  };

  void add(const Polynomial& p, const Polynomial& reference) {
    for (const auto& term : p.terms()) terms_[term.monomial].value += Size(p.coefficient(term));
    const Polynomial error = p - reference;
    for (const auto& term : error.terms()) terms_[term.monomial].error += Size(error.coefficient(term));
  }
  void add(const Rounded& other, const Size& factor) {
    for (const auto& [monomial, coefficient] : other.terms_) {
      terms_[monomial].value += factor * coefficient.value;
      terms_[monomial].error += factor * coefficient.error;
    }
  }
  const std::map<Monomial, Coefficient>& terms() const { return terms_; }

 private:
  std::map<Monomial, Coefficient> terms_;
};

/// The majorants of a loop's variables on |z| <= radius. Each ReLU is taken to be on, unless this is
/// `near_rest` and it cannot be.
class Extents {
 public:
  Extents(const ExtendedLoop& loop, const Loop& reference, const Matrix& coordinates, const Size& radius,
          bool near_rest)
      : loop_(loop),
        coordinates_(coordinates),
        radius_(radius),
        near_rest_(near_rest),
        extents_(loop.variable_count()) {
    const int n = loop.state_count();
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) extents_[i].size += size_of(coordinates(i, j)) * radius;
    }
    // A layer's ReLUs feed each other; a second pass gives each the others' direct share.
    for (int pass = loop.implicit_layer().signals.empty() ? 1 : 0; pass < 2; ++pass) {
      std::vector<Extent> before = extents_;
      for (int j = 0; j < loop.signal_count(); ++j) {
        const Signal& signal = loop.signals[j];
        const bool first_of_run = signal.implicit && (j == 0 || !loop.signals[j - 1].implicit);
        if (first_of_run) before = extents_;
        extents_[n + j] = of_signal(signal, j < reference.signal_count() ? reference.signals[j] : signal,
                                    signal.implicit ? before : extents_);
      }
    }
  }

  const Extent& operator[](int variable) const { return extents_[variable]; }
  Extent of(const Rounded& p) const { return of(p, extents_); }

 private:
  /// Of the terms that move with the state. The linear ones are taken together, as z sees them.
  Extent of(const Rounded& p, const std::vector<Extent>& extents) const {
    const int n = loop_.state_count();
    Extent total;
    Size shift;  // the error of the terms that stay at rest
    std::vector<Rounded::Coefficient> linear(n);
    for (const auto& [monomial, coefficient] : p.terms()) {
      if (only_parameters(loop_, monomial)) {
        total.distance +=
            monomial.degree() == 0 ? Size(abs(coefficient.value)) : Size(-abs(coefficient.value));
        shift += abs(coefficient.error);
      } else if (const int first = monomial.factors()[0]; monomial.degree() == 1 && first < n) {
        for (int j = 0; j < n; ++j) {
          linear[j].value += coefficient.value * Size(coordinates_(first, j));
          linear[j].error += coefficient.error * Size(coordinates_(first, j));
        }
      } else {
        const Extent product = of(monomial, extents);
        total.size += abs(coefficient.value) * product.size;
        total.drift += abs(coefficient.value) * product.drift + abs(coefficient.error) * product.size;
      }
    }
    Size squares;
    Size error_squares;
    for (const auto& [value, error] : linear) {
      squares += value * value;
      error_squares += error * error;
    }
    total.size += sqrt(squares) * radius_;
    total.drift += sqrt(error_squares) * radius_;
    // A limit that is off at rest feels an error in its distance only once the rest has covered that.
    total.drift += total.distance > 0 ? Size(shift * total.size / total.distance) : shift;
    return total;
  }

  static Extent of(const Monomial& monomial, const std::vector<Extent>& extents) {
    Extent product{1, 0};
    for (const int factor : monomial.factors()) {
      product.drift = product.drift * extents[factor].size + product.size * extents[factor].drift;
      product.size *= extents[factor].size;
    }
    return product;
  }

  Extent of_signal(const Signal& signal, const Signal& reference, const std::vector<Extent>& extents) const {
    if (signal.kind == SignalKind::parameter || signal.kind == SignalKind::step) return {1, 0};
    Rounded argument;
    argument.add(signal.argument, reference.argument);
    Extent v = of(argument, extents);
    if (signal.kind == SignalKind::relu) return near_rest_ && v.size + v.drift < v.distance ? Extent() : v;
    Size gain = std::max(size_of(signal.range.low), size_of(signal.range.high));
    Size error =
        size_of(signal.range.low - reference.range.low) + size_of(signal.range.high - reference.range.high);
    if (signal.kind == SignalKind::smooth) {
      const auto at_offset = [&](int order) {
        const auto range = enclose_range(signal.function, order, {signal.offset, signal.offset}, 64);
        return range ? size_of(range->high) : Size(0);
      };
      if (signal.function == Elementary::root && signal.offset == 0)
        return {sqrt(v.size), v.size > 0 ? Size(v.drift / sqrt(v.size)) : Size(sqrt(v.drift))};
      const Size curvature = at_offset(2);
      gain = at_offset(1) + curvature * std::min(v.size, Size(1));
      error = size_of(signal.offset - reference.offset) * (curvature + gain);
    }
    return {gain * v.size, gain * v.drift + error * v.size};
  }

  const ExtendedLoop& loop_;
  const Matrix& coordinates_;
  Size radius_;
  bool near_rest_;
  std::vector<Extent> extents_;
};

class Room {
 public:
  Room(const Certificate& certificate, const Loop& reference)
      : certificate_(certificate),
        set_(certificate.claim.set.value()),
        loop_(set_.extended(certificate.claim.expanded())),
        reference_(reference),
        inverse_(set_.coordinates.inverse().value()),
        next_(loop_.states.size()) {
    for (size_t j = 0; j < next_.size(); ++j) {
      Rounded state;
      state.add(loop_.next[j], reference.next[j]);
      for (size_t i = 0; i < next_.size(); ++i) next_[i].add(state, Size(inverse_(i, j)));
    }
  }

  /// About where V reaches gamma, with each signal at its scale; 1 for a global claim.
  Size radius() const {
    if (!set_.gamma) return 1;
    std::optional<Size> least;
    for (const auto& term : set_.lyapunov.terms()) {
      const auto factors = term.monomial.factors();
      if (factors.back() >= loop_.state_count()) continue;
      const Size share = size_of(*set_.gamma / set_.lyapunov.coefficient(term));
      long exponent = 0;
      mpf_get_d_2exp(&exponent, share.get_mpf_t());
      const Size reach(times_power_of_two(1, exponent / std::ssize(factors)));
      if (!least || reach < *least) least = reach;
    }
    return least.value_or(1);
  }

  /// No state of the set is farther out than this.
  Size farthest() const { return sqrt(size_of(set_.gamma.value() / certificate_.epsilon)); }

  bool suffices_at(const Size& radius, const Size& least_drift, bool near_rest = false) const {
    const int n = loop_.state_count();
    const Extents extents(loop_, reference_, set_.coordinates, radius, near_rest);
    Size drift = least_drift;
    for (const Rounded& next : next_) drift = std::max(drift, extents.of(next).drift);

    Size rise;  // the radius times V's slope
    for (const auto& term : set_.lyapunov.terms()) {
      Size size = size_of(set_.lyapunov.coefficient(term)) * term.monomial.degree();
      for (const int factor : term.monomial.factors())
        size *= factor < n ? radius : Size(extents[factor].size / size_of(set_.signal_scales[factor - n]));
      rise += size;
    }
    Size decrease = size_of(certificate_.epsilon);
    for (int k = 0; k < 2 * certificate_.power; ++k) decrease *= radius;
    return decrease * radius >= kRoomFactor * rise * drift;
  }

  /// How far the two equilibria are apart.
  Size shift() const {
    Size largest;
    for (size_t i = 0; i < next_.size(); ++i) {
      Size sum;
      for (size_t j = 0; j < next_.size(); ++j)
        sum += Size(inverse_(i, j) * (loop_.states[j].equilibrium - reference_.states[j].equilibrium));
      largest = std::max(largest, Size(abs(sum)));
    }
    return largest;
  }

 private:
  const Certificate& certificate_;
  const LevelSet& set_;
  ExtendedLoop loop_;
  const Loop& reference_;
  Matrix inverse_;
  std::vector<Rounded> next_;  // of z
};

bool level_set_has_room(const Certificate& certificate, const Loop& reference) {
  const Room room(certificate, reference);
  const Size radius = room.radius();
  const Size inside = radius >> kInsideBits;
  if (!room.suffices_at(radius, radius >> kReferenceBits)) return false;
  if (!room.suffices_at(inside, inside >> kReferenceBits, true)) return false;
  if (certificate.power > 1 && !room.suffices_at(radius >> kDeepestBits, 0, true)) return false;
  if (room.shift() > radius >> kShiftBits) return false;
  // A nonlinear term that the rounding spoilt may show only far out.
  return !find_drift(certificate.claim.expanded(), reference, true) ||
         (!certificate.claim.is_global() && room.suffices_at(room.farthest(), 0));
}

}  // namespace

bool rounding_outgrows_room(const Loop& loop, const Loop& reference) {
  const auto differs_in_product = [&](const Polynomial& rounded, const Polynomial& truth) {
    const Polynomial error = rounded - truth;
    return std::ranges::any_of(error.terms(), [&](const Polynomial::Term& term) {
      return std::ranges::count_if(term.monomial.factors(), [&](int factor) {
               return !only_parameters(loop, Monomial::variable(factor));
             }) > 1;
    });
  };
  const auto alike = std::not_fn(differs_in_product);
  return !std::ranges::equal(loop.next, reference.next, alike) ||
         !std::ranges::equal(loop.signals, reference.signals, alike, &Signal::argument, &Signal::argument);
}

void require_room(const Certificate& certificate, const Loop& reference) {
  const Claim& claim = certificate.claim;
  const bool alike =
      same_structure(claim.expanded(), reference) && claim.expanded().rests() == reference.rests();
  if (!alike || (claim.older_transit && find_drift(claim.expanded(), reference)))
    throw ProofError("the rounding of its model's irrational constants changes the loop too much");
  if (claim.set && !level_set_has_room(certificate, reference))
    throw ProofError("V's decrease has no room beyond the rounding of its model's irrational constants");
}

}  // namespace roacert
