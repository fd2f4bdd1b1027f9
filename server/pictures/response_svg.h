#pragma once

#include <optional>
#include <string>

#include "server/simulate/loop_responses.h"

namespace roacert::picture {

/// The open loop's gain and phase against frequency, with their spread over the unknowns and the crossovers
/// of the worst margins. `period` is a sample in seconds, if that is known.
std::string bode_svg(const LoopResponses& loop, std::optional<double> period);

/// Its gain against its phase, with the region that the disk margin keeps clear round the critical point.
std::string nichols_svg(const LoopResponses& loop);

}  // namespace roacert::picture
