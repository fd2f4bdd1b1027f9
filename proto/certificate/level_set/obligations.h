#pragma once

#include <memory>

#include "proto/certificate/level_set/context.h"

namespace roacert {

/// The polynomial plain - outer(inner). It is expanded only within a case, once that has fixed what ReLUs it
/// can: a network's output is a short polynomial there, and a long one elsewhere.
struct Target {
  Polynomial plain;
  Polynomial outer;
  std::vector<Polynomial> inner;

  Polynomial in(const Context& context) const;
};

/// `target` >= 0 wherever `context` holds.
struct Obligation {
  Context context;
  Target target;
};

/// What a certificate has to prove, built from its statement and never from its proofs.
class Obligations {
 public:
  /// Throws ProofError if the statement is ill formed. `certificate` must outlive this object.
  explicit Obligations(const Certificate& certificate);
  Obligations(const Obligations&) = delete;
  Obligations& operator=(const Obligations&) = delete;

  /// V - epsilon |z|^2, everywhere.
  Obligation positivity() const;
  /// -1, where V <= gamma, the conditions before `index` hold, and that one fails or is met with equality.
  Obligation containment(size_t index) const;
  /// V - V+ - epsilon |z|^(2 power), where V <= gamma and Q holds. In continuous time, -V' stands for V - V+.
  Obligation decrease() const;
  /// gamma - V, on the scaled envelope. Its z is each deviation over the box's larger end.
  Obligation envelope() const;

 private:
  Context on_proved_set(size_t conditions) const;

  const Certificate& certificate_;
  ExtendedLoop loop_;
  Matrix inverse_;
  Frame frame_;
  std::optional<Frame> envelope_frame_;
  Polynomial squared_norm_;
};

/// The coordinates in which an envelope is proved.
Matrix envelope_coordinates(const ScaledEnvelope& envelope);
/// The faces of the box in those coordinates: low, then high, of each state that is not held at 0. For an
/// ellipsoid, its own inequality follows them.
std::vector<Condition> envelope_faces(const ScaledEnvelope& envelope);

}  // namespace roacert
