#pragma once

#include <functional>

#include "proto/job/job.h"
#include "proto/result/result.h"
#include "proto/runner/runner.h"
#include "server/search/search.h"
#include "server/sos/solver.h"

namespace roacert {

struct Observer {
  std::function<void(const Json& progress)> on_progress;
  /// A checked result that a later one may better.
  std::function<void(const Answer&)> on_best;
};

struct Verified {
  Result result;
  std::map<std::string, std::string> files;
  std::optional<Claim> claim;  ///< of "certificate.json"

  /// As it leaves the solver.
  Answer answer() const;
};

/// Decides a job that asks for no margin, by the solver's deadline. It calls proved only what the exact
/// checker has accepted from the certificate's text. Throws Contradiction if simulation disagrees with that
/// certificate.
///
/// A `proposed` certificate is checked first, and takes the place of the search if it passes.
Verified verify_with_claim(const Job& job, Solver& solver, const Observer& observer, Goal goal,
                           std::optional<Certificate> proposed = std::nullopt);

/// The same with no search: nothing if the certificate does not pass.
std::optional<Verified> verify_proposed(const Job& job, Solver& solver, Certificate proposed);

/// All that a job without a margin asks, the figures of its steps included.
Verified verify_whole(const Job& job, Solver& solver, const Observer& observer = {});

inline Answer verify(const Job& job, Solver& solver, const Observer& observer = {}) {
  return verify_whole(job, solver, observer).answer();
}

/// The moment at which that share of the solver's time that is left will have passed.
Solver::Clock::time_point after_share(const Solver& solver, double share);

/// The result that is true before any work is done, and is given if time runs out before there is another.
Result result_out_of_time(const Job& job);

/// The result of a proof that is found and checked already, with no search and no timing.
Result result_from(const Job& job, const Proved& proved, Solver::Clock::time_point deadline);

}  // namespace roacert
