#pragma once

#include <optional>

#include "proto/certificate/level_set/context.h"
#include "server/linear/dynamics.h"

namespace roacert {

/// A bounded polytope in a few z, made of a context's conditions. Its vertices are in floating point, and
/// only guide a proof.
class Polytope {
 public:
  explicit Polytope(int dimension) : dimension_(dimension) {}

  /// Cuts with the context's condition of this index, which must be affine in z once reduced.
  void cut(const Context& context, int given);
  /// Finds the vertices, and forgets the faces that hold none.
  void close();

  const std::vector<Point>& vertices() const { return vertices_; }
  /// The conditions that bound it.
  std::vector<Fact> facts() const;
  bool holds_origin() const;
  /// The vertices, their centre, and points between.
  std::vector<Point> probes() const;
  /// The least and the largest value of an affine function.
  std::pair<double, double> range(const Polynomial& affine) const;

  /// An exact proof that an affine function is not negative here: a sum of faces and a constant.
  std::optional<Proof> prove_nonnegative(const Polynomial& affine) const;

 private:
  struct Face {
    int given;
    Polynomial exact;
    Point normal;  // of unit length, with the offset last
  };

  int dimension_;
  std::vector<Face> faces_;
  std::vector<Point> vertices_;
  std::vector<std::vector<size_t>> meeting_;  // per vertex, the faces that make it
};

}  // namespace roacert
