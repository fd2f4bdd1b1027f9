#pragma once

#include <string>
#include <vector>

#include "proto/expression/number.h"
#include "proto/job/controller.h"
#include "proto/job/job.h"

// A margin asks one job's question of a whole range of one parameter. The plant changes; the controller, the
// envelope and the requirements stay.
namespace roacert {

/// The controller's defaults that would follow the parameter, and that a margin therefore holds.
std::vector<ControllerDefault> held_in_margin(const Job& job, const std::string& parameter);

enum class RestRule {
  stated,  ///< a fixed value must leave the stated equilibrium in place, as in a job file
  any,     ///< it may move it, as one value of a range of constants may
};

/// The job with the parameter at a value or over a range, and with no margin of its own. Its envelope is the
/// same set of physical states. Throws InputError if the model takes no such value.
Job with_value(const Job& job, const std::string& parameter, const Uncertain& value,
               RestRule rest = RestRule::stated);

/// Throws InputError unless the parameter enters the loop and can be widened, as a constant if `constant`.
void check_margin(const Job& job, const std::string& parameter, bool constant);

}  // namespace roacert
