#include "proto/certificate/checks.h"
namespace roacert {
void check_transit(const Certificate& /*certificate*/, size_t /*bytes*/, int /*threads*/) {
  throw ProofError("a transit of version 3 cannot be checked yet");
}
}  // namespace roacert
