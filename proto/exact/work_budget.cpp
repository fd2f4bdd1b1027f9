#include "proto/exact/work_budget.h"

#include "proto/io/errors.h"

namespace roacert {
namespace {

/// What a product costs beside its words: the call, the allocation, the look-up of its monomial.
constexpr double kOverhead = 100;

thread_local WorkBudget* innermost = nullptr;

}  // namespace

WorkBudget::WorkBudget(double units) : left_(units), outer_(innermost) {
  innermost = this;
}

WorkBudget::~WorkBudget() {
  innermost = outer_;
}

void WorkBudget::charge(size_t count, size_t words_a, size_t words_b) {
  const double units =
      static_cast<double>(count) * (kOverhead + static_cast<double>(words_a) * static_cast<double>(words_b));
  for (WorkBudget* budget = innermost; budget != nullptr; budget = budget->outer_) {
    budget->left_ -= units;
    if (budget->left_ < 0) throw LimitError("it needs more exact arithmetic than the limit allows");
  }
}

}  // namespace roacert
