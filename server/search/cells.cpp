#include "server/search/methods.h"
namespace roacert {
void run_cells(Search&) {}
}  // namespace roacert
