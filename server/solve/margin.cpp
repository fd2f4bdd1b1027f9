#include "server/solve/margin.h"
namespace roacert {
Answer find_margin(const Job& job, Solver& solver, const Observer& observer) {
  return verify(job, solver, observer);
}
}  // namespace roacert
