// With e_k(p, c) the excess of requirement k for the free values p in a case c, as a share of its limit:
//
//     minimise over p    max over k and c of e_k(p, c),
//     subject to         stability and the classical margins, for every corner of the constants.
//
// The cases start as corners. At the best p a search looks for a worse case, which joins them, until there is
// none. Room is what makes the proof cheap, so the search does not stop at the first p that meets the limits.
// Margins that are only aimed at yield if no p has them with some room left: the requirements then become the
// constraint, and the margins the cost.
#include "server/solve/tune/tune.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "proto/expression/number.h"
#include "proto/io/stopwatch.h"
#include "proto/job/job_parameters.h"
#include "proto/result/json.h"
#include "server/solve/loop_margins.h"
#include "server/solve/step_figures.h"
#include "server/solve/tune/optimiser.h"
#include "server/sos/csdp.h"

namespace roacert {
namespace {

// Shares of the time that is left.
constexpr double kBeforeShare = 0.05;     // the present values are only shown for comparison
constexpr double kTuningShare = 0.45;     // the proof gets the rest
constexpr double kCoverShare = 0.25;      // samples only have to find the valleys that the descents go down
constexpr double kFirstProofShare = 0.6;  // if there are roomier values to fall back on
/// Other values are tried after a failed proof if the time that is left is this share of what was spent.
constexpr double kSecondTryShare = 0.1;

constexpr size_t kFirstDescents =
    3;  // the cost has several valleys, and the best sample may lie in a shallow one
constexpr int kMostChallenges = 8;  // only a cap: the corners are nearly always the worst cases
/// Where the margins yield, they are traded for no more room than this, which a proof has use for.
constexpr double kUsefulRoom = 0.05;
/// What is kept for a second proof, at tamer values.
constexpr double kTameRoom = 0.2;
constexpr double kMostSlowness = 10;  // decades; more than any loop has, so a broken constraint costs more
/// With less room than this, a proof is unlikely, unless the limit is one that a saturation just meets.
constexpr double kLeastRoom = 0.02;
/// A broken constraint outweighs what it gains in the cost by this factor, and is a cost of 1 at least.
constexpr double kPenalty = 3;
/// The weights of what decides between values of equal room: that of the other requirements, which is a soft
/// maximum of this sharpness; a quick slowest mode, per decade; and the disk margin.
constexpr double kOthersWeight = 0.05;
constexpr double kSharpness = 6;
constexpr double kSlownessWeight = 0.01;
constexpr double kDiskWeight = 0.01;
/// Above the cost of any stable loop.
constexpr double kUnstableCost = 100;
/// An excess below this is a limit that is just met.
constexpr double kJustMet = 1e-9;
constexpr double kSecondsPerReport = 0.5;
/// Seconds for improving the worst cases of the present values.
constexpr double kBeforePatience = 0.5;

/// An excess of a million, from a run that diverges, says little more than one of ten.
double softened(double excess) {
  return excess > 0 ? std::log1p(excess) : excess;
}

/// The slowest time constant, in decades of steps.
double slowness_of(const Judgement& judged) {
  return judged.growth < 0 ? -std::log10(-std::max(judged.growth, -1.0)) : 0;
}

double room_cost(const Judgement& judged) {
  double sum = std::exp(kSharpness * judged.recovery);
  for (const double excess : judged.requirements) sum += std::exp(kSharpness * softened(excess));
  return softened(judged.worst()) + kOthersWeight * std::log(sum) / kSharpness +
         kSlownessWeight * slowness_of(judged) - kDiskWeight * judged.disk;
}

class Tuner {
 public:
  Tuner(const Job& job, Solver& solver, const Observer& observer)
      : job_(job),
        question_(read_tuning(job).value_or(TuningQuestion())),
        solver_(solver),
        observer_(observer),
        judge_(job, question_),
        optimiser_(judge_, question_, solver_threads(), [this] { report_trial(); }) {}

  Verified run() {
    report("simulating the present values");
    look_before();
    const Deadline searching = Deadline(solver_.deadline()).share(kTuningShare);
    optimiser_.cover({optimiser_.nearest(present_values())}, searching.share(kCoverShare));
    const auto [chosen, roomiest] = choose(searching);
    seconds_ = running_.seconds();
    const Solver::Clock::time_point deadline = solver_.deadline();
    const bool has_roomier = chosen.values != roomiest.values;
    if (has_roomier) solver_.set_deadline(after_share(solver_, kFirstProofShare));
    Verified made = prove(chosen);
    solver_.set_deadline(deadline);
    if (made.result.answer == Status::proved || !meets_all(chosen, false) ||
        solver_.seconds_left() < kSecondTryShare * running_.seconds())
      return made;
    const Judgement other =
        has_roomier ? roomiest : choose_tamer(chosen, Deadline(deadline).share(kCoverShare));
    if (!meets_all(other, false) || other.values == chosen.values) return made;
    Verified second = prove(other);
    return second.result.answer == Status::proved ? second : made;
  }

 private:
  /// How far it is short of the margins that the job demands, or also of those that are aimed at.
  double shortfall(const Judgement& judged, bool aims) const {
    return std::max(aims || question_.needs_gain_margin ? judged.gain : -1,
                    aims || question_.needs_phase_margin ? judged.phase : -1);
  }

  static Optimiser::Cost if_usable(const Optimiser::Cost& cost) {
    return [cost](const Judgement& judged) {
      return judged.usable ? cost(judged)
                           : kUnstableCost + std::atan(judged.growth * kUnstableCost) +
                                 (std::isfinite(judged.growth) ? 0 : 1);
    };
  }

  /// Values that meet everything come before all others.
  Optimiser::Cost most_room(bool aims) const {
    return if_usable([this, aims](const Judgement& judged) {
      const double missed = shortfall(judged, aims);
      const double cost = room_cost(judged);
      if (missed > 0) return cost + kPenalty * missed + (judged.worst() < 0 ? 1 : 1 + kUsefulRoom);
      return judged.worst() > kJustMet ? cost + 1 : cost;
    });
  }

  Optimiser::Cost most_margin(double room) const {
    return if_usable([this, room](const Judgement& judged) {
      const double missed = std::max(softened(judged.worst()) + room, shortfall(judged, false));
      return std::max(judged.gain, 0.0) + std::max(judged.phase, 0.0) + kOthersWeight * room_cost(judged) +
             (missed > kJustMet ? 2 + kPenalty * missed : 0);
    });
  }

  Judgement minimise(const Optimiser::Cost& cost, size_t starts, const Deadline& deadline) {
    optimiser_.descend(cost, starts, deadline.share(0.5));
    std::optional<Judgement> best;
    for (int round = 0; round < kMostChallenges; ++round) {
      optimiser_.descend(cost, 1, deadline.share(0.5));
      best = optimiser_.best(cost, deadline);
      if (!best || !best->usable || deadline.passed()) break;
      report(fmt::format("looking for a worse case at {}", values_text(best->values)));
      if (!judge_.challenge(*best, deadline.share(0.5))) break;
      best = optimiser_.best(cost, deadline);
    }
    return best.value_or(Judgement{optimiser_.nearest(present_values())});
  }

  bool meets_all(const Judgement& judged, bool aims) const {
    return judged.usable && judged.worst() <= kJustMet && shortfall(judged, aims) <= 0;
  }

  /// The values to prove, and those with the most room, which may be the same.
  std::pair<Judgement, Judgement> choose(const Deadline& deadline) {
    Judgement roomiest = minimise(most_room(false), kFirstDescents, deadline.share(0.5));
    if (!meets_all(roomiest, false)) {  // the values that do may be few
      optimiser_.cover({}, deadline.share(kCoverShare));
      roomiest = minimise(most_room(false), 2 * kFirstDescents, deadline.share(0.7));
    }
    if (!meets_all(roomiest, false) || meets_all(roomiest, true)) return {roomiest, roomiest};
    const double room = -roomiest.worst();
    Judgement chosen = minimise(most_room(true), kFirstDescents - 1, deadline.share(0.6));
    if (!meets_all(chosen, true) || -chosen.worst() < std::min(kLeastRoom, room) - kJustMet)
      chosen = minimise(most_margin(std::min(kUsefulRoom, room)), 1, deadline);
    if (!meets_all(chosen, false) || chosen.values == roomiest.values) return {roomiest, roomiest};
    return {chosen, roomiest};
  }

  /// The most room often lies at high gains, which hold a limit for long, or at a slow integrator. Both make
  /// a proof harder. So this gives up some room for a quick slowest mode and a large disk margin.
  Judgement choose_tamer(const Judgement& chosen, const Deadline& deadline) {
    const double room = std::min(-chosen.worst() / 2, kTameRoom);
    const bool aims = meets_all(chosen, true);
    return minimise(if_usable([this, room, aims](const Judgement& judged) {
                      const double missed =
                          std::max(softened(judged.worst()) + room, shortfall(judged, aims));
                      return slowness_of(judged) - judged.disk +
                             (missed > kJustMet ? kMostSlowness + kPenalty * missed : 0);
                    }),
                    1, deadline);
  }

  /// In the units of the ranges.
  std::vector<double> present_values() const {
    std::vector<double> values;
    for (const FreeParameter& free : question_.free) {
      const Json unit("1 " + free.unit);
      values.push_back(to_double(parameter_value(job_, free.name).value.low / read_number(Field(unit))));
    }
    return values;
  }

  void look_before() {
    const Box box(job_.envelope.empty() ? job_.loop.default_envelope : job_.envelope, job_.envelope_shape);
    const WorstCase cases(job_.loop, box);
    const auto extremes = find_extremes(job_.loop, box, cases, job_.requirements,
                                        Deadline(solver_.deadline()).share(kBeforeShare), kBeforePatience);
    for (size_t k = 0; k < extremes.size(); ++k) {
      Result::Tuning::Before before{.breaks =
                                        is_broken_by(job_, k, breach_of(job_.requirements[k], extremes[k]))};
      if (extremes[k].lowest.value <= extremes[k].highest.value)
        before.worst = {extremes[k].lowest.value, extremes[k].highest.value};
      tuning_.requirements_before.emplace_back(job_.requirements[k].name, before);
    }
    if (const auto responses = weakest_responses(job_, cases.nominal().linear()))
      tuning_.margins_before = margins_of(*responses, job_.loop);
    for (const FreeParameter& free : question_.free)
      tuning_.before.emplace_back(free.name, to_double(parameter_value(job_, free.name).value.low));
    tuning_.gain_margin = {question_.gain_margin, question_.needs_gain_margin};
    tuning_.phase_margin = {question_.phase_margin, question_.needs_phase_margin};
  }

  /// What is broken at the nearest values, or holds them back there; and what no trial met even alone.
  void name_conflict(const Judgement& judged, Result::Tuning& tuning) const {
    const std::vector<Judgement> all = judge_.judgements();
    if (!judged.usable) {
      // If time ran out before any values were judged, nothing is known of them.
      if (!all.empty() && std::ranges::none_of(all, &Judgement::usable)) tuning.out_of_reach = {"stability"};
      return;
    }
    const auto name = [&](const std::string& what, const auto& excess_in) {
      if (excess_in(judged) < std::min(judged.worst(), 0.0) - kLeastRoom && excess_in(judged) <= 0) return;
      const auto is_met = [&](const Judgement& other) {
        return other.usable && excess_in(other) <= kJustMet;
      };
      (std::ranges::any_of(all, is_met) ? tuning.conflict : tuning.out_of_reach).push_back(what);
    };
    for (size_t k = 0; k < job_.requirements.size(); ++k)
      name(job_.requirements[k].name, [k](const Judgement& other) { return other.requirements[k]; });
    if (judged.recovery > -1) name("recovery from the envelope", std::mem_fn(&Judgement::recovery));
    if (question_.needs_gain_margin) name("the gain margin", std::mem_fn(&Judgement::gain));
    if (question_.needs_phase_margin) name("the phase margin", std::mem_fn(&Judgement::phase));
  }

  void add_tuning(const Judgement& judged, const Job& tuned, Verified& made) const {
    Result& result = made.result;
    Result::Tuning& tuning = result.tuning.emplace(tuning_);
    tuning.values = judged.values;
    tuning.settings = tuned_settings(tuned_document(job_, question_, judged.values), question_);
    tuning.trials = std::ssize(judge_.judgements());
    if (judged.usable && judged.worst() > -1) tuning.room = -judged.worst();
    if (!meets_all(judged, false)) name_conflict(judged, tuning);
    if (tuning.trials == 0)
      result.warnings.emplace_back("The time limit ran out before any values were tried. Raise time_limit.");
    for (const FreeParameter& free : question_.free)
      result.tuned.emplace_back(free.name, to_double(parameter_value(tuned, free.name).value.low));
    std::erase_if(result.timing, [](const auto& phase) { return phase.first == "total"; });
    result.timing.insert(result.timing.end(), {{"tuning", seconds_}, {"total", running_.seconds()}});
    made.files["job-tuned.json"] = tuned.document.dump(true) + "\n";
  }

  Verified prove(const Judgement& judged) {
    const Job tuned = read_job(tuned_document(job_, question_, judged.values));
    report(fmt::format("proving {}", values_text(judged.values)));
    Observer watching;
    if (observer_.on_progress) {
      watching.on_progress = [&](Json progress) {
        progress["elapsed"] = running_.seconds();
        observer_.on_progress(progress);
      };
    }
    if (observer_.on_best) {
      watching.on_best = [&](const Answer& best) {
        Verified so_far{read_result(best.result), best.files};
        add_tuning(judged, tuned, so_far);
        observer_.on_best(so_far.answer());
      };
      // The values are worth having even if the proof is stopped.
      watching.on_best({write_result(result_out_of_time(tuned))});
    }
    Verified made = verify_with_claim(tuned, solver_, watching,
                                      meets_all(judged, false) ? Goal::largest_set : Goal::envelope);
    add_tuning(judged, tuned, made);
    return made;
  }

  std::string values_text(const FreeValues& values) const {
    std::string text;
    for (size_t k = 0; k < values.size(); ++k) {
      const FreeParameter& free = question_.free[k];
      text += fmt::format("{}{} = {}{}{}", k == 0 ? "" : ", ", free.name, brief(values[k]),
                          free.unit.empty() ? "" : " ", free.unit);
    }
    return text;
  }

  void report(const std::string& message) {
    reported_ = running_.seconds();
    if (!observer_.on_progress) return;
    observer_.on_progress(Json::object({{"phase", "tuning"},
                                        {"message", message},
                                        {"elapsed", reported_},
                                        {"programs", 0},
                                        {"verdict", nullptr},
                                        {"coverage", nullptr}}));
  }

  void report_trial() {
    const std::lock_guard lock(reporting_);
    if (running_.seconds() < reported_ + kSecondsPerReport) return;
    const std::vector<Judgement> all = judge_.judgements();
    if (all.empty()) return;
    report(fmt::format("{} trials; the most room is at {}", all.size(),
                       values_text(std::ranges::min(all, {}, most_room(false)).values)));
  }

  Stopwatch running_;
  const Job& job_;
  TuningQuestion question_;
  Solver& solver_;
  const Observer& observer_;
  Judge judge_;
  Optimiser optimiser_;
  Result::Tuning tuning_;
  double seconds_ = 0;
  std::mutex reporting_;
  double reported_ = 0;
};

}  // namespace

Verified tune(const Job& job, Solver& solver, const Observer& observer) {
  return Tuner(job, solver, observer).run();
}

}  // namespace roacert
