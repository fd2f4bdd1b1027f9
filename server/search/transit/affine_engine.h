#pragma once

#include "server/search/transit/engine.h"

namespace roacert::transit {

/// Follows cells as affine forms in doubles, on the loop's graph, to a horizon, a level set or a trap.
class AffineEngine : public Engine {
 public:
  /// `course` must outlive it.
  explicit AffineEngine(const Course& course) : Engine(course.problem), course_(course) {}

  bool has_horizon() const override { return course_.horizon.has_value(); }
  Cell cell_of(const Rational& scale) const override { return course_.cell_of(scale); }
  Site find_site(const Cell& cell, const Deadline& deadline) const override {
    return transit::find_site(course_, cell, deadline);
  }
  std::unique_ptr<Follower> make_follower() const override;
  double most_check_work() const override;
  std::optional<Certificate> assemble(const Cell& root, FoundTree found,
                                      const Rational& target) const override;

 private:
  const Course& course_;
};

}  // namespace roacert::transit
