#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "proto/expression/number.h"
#include "proto/job/job.h"
#include "proto/job/standing.h"

// A job is a question, and a checked certificate is a claim. Every "proved" that a user sees comes from
// answer_of, which holds the one against the other.
namespace roacert {

/// What a claim answers of a job. As it is made, it answers nothing.
struct Answered {
  /// Why the claim is about another loop than the job's, if it is. It then answers nothing.
  std::optional<std::string> difference;
  /// global, regional, bounded or finite; unknown if it answers nothing.
  std::string verdict = "unknown";
  /// Whether the loop converges from all of the job's envelope. Where a changing input keeps it from any one
  /// equilibrium, whether it stays bounded. For a job with a horizon, whether it does up to there.
  bool envelope = false;
  /// The multiple of the job's envelope for which that holds, if the claim states one.
  std::optional<Rational> scale;

  struct Bound {
    std::string name;
    /// Holds the expression in the requirement's window, from all of the envelope.
    std::optional<Interval> range;
    bool proved = false;  ///< there is such a range, and it is within the limits
    /// If it is not proved: the time up to which its limits are, in the unit of a Window.
    std::optional<Rational> proved_until;
  };
  std::vector<Bound> requirements;

  /// For a margin: the values of its parameter that all of the above is about.
  std::optional<Uncertain> range;
  /// Whether those hold the value that the job itself gives. Always so if it asks for no margin.
  bool covers_value = false;

  /// Whether the envelope and every requirement are proved.
  bool all() const;
  Standing standing() const;
};

/// Whether the job asks that the loop comes to rest. It does not if it has a horizon, or if a changing input
/// keeps the loop from any one equilibrium.
bool asks_convergence(const Job& job);

/// Finds the box for a job that gives no envelope and whose model has none; empty if it cannot be found.
using DefaultEnvelope = std::function<std::vector<Interval>(const Job&)>;

/// `claim` must have passed check_certificate. It may be null, for what nothing answers.
Answered answer_of(const Claim* claim, const Job& job, const DefaultEnvelope& default_envelope);

/// What a checked claim answers with no job: of its own loop and its own envelope.
Answered answer_of(const Claim& claim);

/// The envelope that the claim states, and the larger scale if it states the same one twice.
std::optional<ScaledEnvelope> stated_envelope(const Claim& claim);

}  // namespace roacert
