#pragma once

#include <string>
#include <vector>

namespace roacert {

/// Of values that were typed in one line, as the ends of "-5..5 deg/s" are, a bare one may be meant in the
/// unit of another or in the value's own. Throws InputError, with both readings, where those can differ: 0 is
/// the same in both, and so is SI unless the model has `scaled_units`.
void refuse_bare_beside_unit(const std::vector<std::string>& values, bool scaled_units);

}  // namespace roacert
