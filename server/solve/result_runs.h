#pragma once

#include "proto/job/answer.h"
#include "server/search/problem.h"
#include "server/simulate/run.h"

// The parts of a result that set what is proved beside what simulation saw.
namespace roacert {

/// By name, the value that each unknown has.
Json realised_json(const Loop& loop, const Realisation& realisation);

/// A simulated run's start and unknowns: {"state", "parameters"}, and "sequence" if something switches.
Json run_json(const Loop& loop, const Run& run);

/// The result's "envelope": the bracket of proved and failing scales, and the witness. Throws Contradiction.
Json envelope_json(Problem& problem, const Answered& answered);

/// The result's "requirements".
Json requirements_json(Problem& problem, const Answered& answered);

}  // namespace roacert
