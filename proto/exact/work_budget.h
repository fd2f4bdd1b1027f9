#pragma once

#include <cstddef>

namespace roacert {

/// While one lives, exact arithmetic on its thread throws LimitError after `units` of work, so that a
/// stranger's file cannot hold a process for long. A unit is about one product of two machine words; the
/// count is the same on every machine. Nested budgets are all charged.
class WorkBudget {
 public:
  explicit WorkBudget(double units);
  ~WorkBudget();
  WorkBudget(const WorkBudget&) = delete;
  WorkBudget& operator=(const WorkBudget&) = delete;

  /// Charges for `count` products of numbers of these many words, before they are computed.
  static void charge(size_t count, size_t words_a, size_t words_b);

 private:
  double left_;
  WorkBudget* outer_;
};

}  // namespace roacert
