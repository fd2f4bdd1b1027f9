#pragma once

#include <functional>
#include <map>

#include "proto/io/stopwatch.h"
#include "proto/job/answer.h"
#include "server/search/level_set/candidate.h"

namespace roacert {

/// A share of the samples above this is all of them, within the error of sampling.
constexpr double kNearlyAll = 0.997;

/// A certificate that the exact checker has accepted. Only Search makes one.
struct Proved {
  Certificate certificate;
  std::string text;
  Candidate candidate;  ///< what its level set came from, if it has one

  /// Whether all of the job's envelope is claimed to converge.
  bool whole_envelope = false;

  bool covers_envelope() const { return whole_envelope; }

  /// Whether the search ends with this one.
  bool is_final() const { return candidate.final.value_or(covers_envelope()); }
};

/// The state that the methods share: the clock, and the best checked result so far.
class Search {
  /// It comes first, as `problem` refers to it.
  struct Expanded {
    Expanded(const Problem& posed, Solver::Clock::time_point deadline);
    Job job;
    Problem problem;
  };
  std::unique_ptr<Expanded> expanded_;

 public:
  struct Listener {
    std::function<void(const std::string& phase, const std::string& message)> on_progress;
    std::function<void(const Proved&)> on_proved;
  };

  /// The methods' time ends a little before the solver's deadline, which leaves some for the last check.
  Search(Problem& given, Solver& used, Listener listener = {});
  ~Search();
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;

  /// The job as it was posed, on its graph.
  Problem& posed;
  /// The same on its expansion, for the sums of squares. It is `posed` itself if there is none.
  Problem& problem;
  Solver& solver;

  /// Time from here on counts for this phase.
  void begin(const std::string& phase, const std::string& message);
  /// Candidates are checked now and then, since checking each would cost more than finding it.
  void offer(Candidate candidate);
  /// Checks the candidates on offer, best first, until one passes.
  void settle();
  /// Checks a finished certificate that is better than the best so far, and says whether it passed.
  bool adopt(Certificate certificate, Candidate candidate = {});
  /// The same, unless it would answer less of the job than the best so far.
  void adopt_if_better(Certificate certificate);
  /// Whether the best so far proves the envelope, and each requirement that simulation does not break.
  bool is_answered();
  /// Whether it does, or the time is up, or runs fail just past the multiple of the envelope that it proves.
  bool has_nothing_to_gain();
  /// Whether it proves each of those requirements up to some time at least.
  bool has_bounds_for_a_while();
  /// The multiple of the envelope that it proves.
  double proved_scale() const;

  /// Whether the envelope is proved or the time is up.
  bool finished() const { return (best_ && best_->covers_envelope()) || solver.expired(); }

  /// Whether the envelope cannot be proved, and hardly any of its converging states are left to cover.
  bool nearly_all_covered() const {
    return best_ && !problem.training().whole_envelope && best_->candidate.score > kNearlyAll;
  }

  const std::optional<Proved>& best() const { return best_; }
  /// What a method would tell the user if nothing is proved.
  void explain(std::string reason) { reason_ = std::move(reason); }
  const std::string& reason() const { return reason_; }
  /// Seconds per phase.
  std::map<std::string, double> timing();

 private:
  Answered answer_by(const Claim* claim) const;
  void put_on_graph(Claim& claim) const;
  bool check(const Candidate& candidate);
  void switch_to(const std::string& phase);

  Listener listener_;
  Solver::Clock::time_point hard_deadline_;
  Stopwatch in_phase_;
  Solver::Clock::time_point next_check_;
  std::string phase_ = "simulation";
  std::map<std::string, double> timing_;
  std::vector<Candidate> offered_;
  std::optional<Proved> best_;
  std::string reason_;
};

}  // namespace roacert
