#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/certificate/claim.h"

// The certificate as data; docs/specification/certificate.md specifies it. With n states and m signals,
// variable i < n is z_i, variable n + j is signal j at this step, and n + m + j is signal j at the next step.

namespace roacert {

constexpr std::string_view kCertificateFormat = "roacert-certificate";
constexpr int kCertificateVersion = 3;
/// The last version whose loop is an expansion.
constexpr int kExpandedVersion = 2;

/// An inequality that a certificate states. It is usable only where it has been proved, or in one half
/// of a case split.
struct Condition {
  /// The argument of signal `variable` is at most, or at least, `at`.
  struct Bound {
    int variable = 0;
    bool upper = false;
    Rational at;
    bool operator==(const Bound& other) const = default;
  };
  std::optional<Bound> bound;
  Polynomial polynomial;  ///< without a bound: this is at least 0

  /// The other side, boundary included.
  Condition opposite() const {
    return bound ? Condition{Bound{bound->variable, !bound->upper, bound->at}, {}}
                 : Condition{{}, -polynomial};
  }
  bool operator==(const Condition& other) const = default;
};

/// A claim on the value w and the argument v of a smooth signal, which the checker establishes.
struct Enclosure {
  enum class Kind {
    sector,  ///< (b v - w)(w - a v) >= 0
    above,   ///< w >= a v + b
    below,   ///< w <= a v + b
  };
  int variable = 0;
  Kind kind = Kind::sector;
  Rational a;
  Rational b;
  /// c2, c3, ...: the claim is then on w - (c2 v^2 + c3 v^3 + ...) in place of w.
  std::vector<Rational> bend;
};

/// The name of a known inequality. A certificate only selects these; Context builds them.
struct Fact {
  enum class Kind {
    level,
    given,
    enclosure,
    output,
    gap,
    tight,
    low,
    high,
    sector,
    slope,
    floor,
    ceiling,
    room,
    convex
  };
  Kind kind = Kind::level;
  int index = 0;  ///< of a condition, of an enclosure, or else a signal's variable
  int other = 0;  ///< the second variable of `room` and `convex`

  bool names_two() const { return kind == Kind::room || kind == Kind::convex; }
};

/// basis' * gram * basis times the product of the facts.
struct SosTerm {
  std::vector<Fact> facts;
  std::vector<Polynomial> basis;
  Matrix gram;
};

/// A proof that a polynomial is not negative: an identity, a split into two cases, or a lemma.
struct Proof {
  std::optional<Condition> split;
  std::vector<Proof> cases;  ///< where `split` holds, and where its opposite does

  bool empty = false;  ///< the terms add up to -1, so this case cannot occur
  std::vector<Enclosure> enclosures;
  std::vector<SosTerm> terms;

  /// `split` is a lemma: cases[0] proves it, and cases[1] goes on with it.
  bool lemma = false;
};

struct Certificate {
  Claim claim;

  // The proof of the claim's level set, if it has one; the layer's diagonal serves its transit too.
  Rational epsilon;
  int power = 1;  ///< V falls by epsilon |z|^(2 power)
  /// For an equilibrium layer: the diagonal of the matrix that shows it to be well posed.
  std::vector<Rational> well_posed;
  std::vector<Condition> region;  ///< Q

  Proof positivity;
  std::vector<Proof> containment;  ///< one per condition of Q
  Proof decrease;
  Proof envelope;  ///< read only if the claim has an envelope
};

/// Reads a certificate of version 2 or 3, and checks no proof. Throws InputError, LimitError or
/// ProofError.
Certificate parse_certificate(const Json& document, bool with_proofs = true);

/// The kernel: returns only if the certificate proves its claim of the loop that it carries. It does no
/// search. Throws ProofError, or LimitError past the work that a file of `bytes` may ask for.
Certificate check_proofs(const Json& document, size_t bytes, int threads = 1);

}  // namespace roacert
