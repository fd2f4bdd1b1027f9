#pragma once

#include "server/simulate/worst_case.h"

namespace roacert {

using Survey = WorstCase;

}  // namespace roacert
