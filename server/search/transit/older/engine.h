#pragma once

#include <mutex>

#include "server/search/transit/engine.h"
#include "server/search/transit/older/follower.h"
#include "server/search/transit/older/homes.h"

namespace roacert::older {

/// Follows cells as zonotopes in integers, on the loop's expansion, into a level set or a ball of a quadratic
/// norm. It takes an equilibrium layer, and its balls serve where no box returns to itself: under a gust that
/// reaches a limit, or a gain that changes.
class BallEngine : public transit::Engine {
 public:
  /// `plan` and `solver` must outlive it. If `tight`, it aims near the simulated extremes, and else only at
  /// the limits.
  BallEngine(const Plan& plan, HomeKind kind, bool tight, Solver& solver);

  bool has_horizon() const override { return false; }
  roacert::Cell cell_of(const Rational& scale) const override;
  transit::Site find_site(const roacert::Cell& cell, const Deadline& deadline) const override;
  std::unique_ptr<transit::Follower> make_follower() const override;
  double most_check_work() const override { return most_check_work_; }
  std::optional<Certificate> assemble(const roacert::Cell& root, transit::FoundTree found,
                                      const Rational& target) const override;

 private:
  const Plan& plan_;
  HomeKind kind_;
  std::vector<Aim> aims_;
  double most_check_work_;
  mutable std::mutex solving_;  // CSDP takes one program at a time
  Solver& solver_;
};

}  // namespace roacert::older
