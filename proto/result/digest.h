#pragma once

#include "proto/io/json.h"
#include "proto/result/result.h"

namespace roacert {

/// What lists and sweeps keep of a result. One that an earlier release stored lacks the later members.
struct Digest {
  struct Counts {
    long proved = 0, refuted = 0, open = 0;
  };
  struct Requirement {
    Status status = Status::open;
    std::optional<Interval> bound;  ///< for a step's figure: from 0 to the worst that is proved
    std::string words;  ///< the bound, or the worst simulated value if it is refuted, in the user's unit
  };
  struct Margin {
    std::string parameter;
    double nominal = 0;
    bool constant = false;
    std::optional<Interval> proved;
    OpenEnds fails;
  };

  std::optional<Verdict> verdict;
  std::optional<Status> answer;
  std::optional<std::string> headline;
  std::optional<Status> envelope;
  std::optional<Rational> envelope_scale, envelope_fails_at;
  std::optional<double> certified, converging, undecided;
  std::optional<double> spectral_radius;
  std::optional<double> seconds;
  std::optional<Counts> requirements;
  std::vector<std::string> unmet;
  /// As Words::Limits names them.
  Named<Requirement> each_requirement;
  /// See room_of.
  std::optional<double> room;
  std::optional<Margin> margin;

  Standing standing() const;
};

Digest digest_of(const Result& result);

/// The least room that any limit has, as a share of that limit; negative if one is broken. It is from the
/// proved bounds if the answer is proved, and otherwise from simulation. Nothing if there are no limits.
std::optional<double> room_of(const Result& result);

Json write_digest(Digest digest);
/// From that JSON, or from a sweep's point, which holds its members. It never throws.
Digest read_digest(const Json& json);

}  // namespace roacert
