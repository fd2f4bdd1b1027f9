#pragma once

#include "proto/job/answer.h"
#include "proto/result/result.h"
#include "server/search/problem.h"
#include "server/simulate/run.h"

// The parts of a result that set what is proved beside what simulation saw.
namespace roacert {

/// The value that each unknown has.
Named<double> realised_values(const Loop& loop, const Realisation& realisation);

/// A simulated run's start and unknowns.
Result::Witness witness_of(const Loop& loop, const Run& run);

/// Fills in the status, the bracket of proved and failing scales, and the witness. Throws Contradiction.
void judge_envelope(Problem& problem, const Answered& answered, Result::Envelope& envelope);

/// Fills in each requirement's status, bound, worst values and witness.
void judge_requirements(Problem& problem, const Answered& answered, Result& result);

}  // namespace roacert
