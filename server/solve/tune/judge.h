#pragma once

#include <map>
#include <mutex>

#include "proto/job/tuning.h"
#include "server/simulate/deadline.h"
#include "server/simulate/extremes.h"
#include "server/simulate/loop_responses.h"

namespace roacert {

using FreeValues = std::vector<Rational>;

/// How one choice of the free values does in simulation. Each excess is positive where something is broken,
/// and is a share: of a requirement's limit, of the envelope, or of a margin that is wanted.
struct Judgement {
  FreeValues values;
  /// Of the slowest mode, per step or tick. Where the job asks the loop to rest and this is not negative, it
  /// is all that is known. It is infinite if the model refuses the values, or has no equilibrium.
  double growth = HUGE_VAL;
  bool usable = false;
  std::vector<double> requirements;
  double recovery = -1;
  double gain = -1, phase = -1;
  double disk = 0;
  size_t cases = 0;  ///< how many the judge had then

  /// Of the requirements and of recovery.
  double worst() const;
};

/// Judges values by a small set of simulated cases, which grows as worse ones are found.
class Judge {
 public:
  /// Both must outlive it.
  Judge(const Job& job, const TuningQuestion& question);

  /// Many threads may call this at once. What a deadline cuts short is not usable, and is not remembered.
  Judgement judge(const FreeValues& values, const Deadline& deadline);
  /// Searches the job at those values for cases that are worse than the set's, and adds them. Returns whether
  /// there were any.
  bool challenge(const Judgement& judged, const Deadline& deadline);

  /// All so far. One with fewer cases than there are now may be too kind.
  std::vector<Judgement> judgements() const;
  size_t case_count() const { return cases_.size() + failures_.size(); }

 private:
  /// A run that fits any compilation of the model: its start is in absolute values, and its realisations have
  /// one entry per name of an unknown.
  struct Case : Run {};

  Case case_of(const Loop& loop, const Run& run) const;
  Run run_of(const Loop& loop, const Case& kept) const;
  void judge_afresh(Judgement& judged, const Deadline& deadline) const;
  void judge_modes(const Model& loop, const Dynamics& dynamics, Judgement& judged) const;
  void judge_requirements(const Model& loop, const Dynamics& dynamics, double slowest, Judgement& judged,
                          const Deadline& deadline) const;
  void judge_recovery(const Model& loop, Judgement& judged, const Deadline& deadline) const;
  void judge_margins(const std::vector<LoopResponses>& responses, Judgement& judged) const;
  double excess_of(size_t requirement, double sign, double value) const;
  void measure_limits(const WorstCase& cases);

  const Job& job_;
  const TuningQuestion& question_;
  Box box_;
  std::vector<Times> windows_;
  bool asks_rest_;
  bool has_break_ = false;
  std::vector<std::string> unknowns_;
  /// Per requirement, what an excess past its low and its high limit is a share of.
  std::vector<std::array<double, 2>> shares_;
  double period_ = 1;  ///< of the samples in continuous time
  double latest_ = 0;  ///< the time of the latest extreme among the cases that were found
  std::vector<Case> cases_;
  std::vector<Case> failures_;  ///< starts that did not come to rest, at some values
  std::vector<Case> corners_;   ///< at which the loop is linearised

  mutable std::mutex mutex_;
  std::map<FreeValues, Judgement> judged_;
};

}  // namespace roacert
