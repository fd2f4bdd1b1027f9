#include "server/solve/verify.h"

#include <cmath>

#include "proto/io/stopwatch.h"
#include "proto/job/job_parameters.h"
#include "proto/job/step.h"
#include "proto/result/json.h"
#include "proto/result/unanswered.h"
#include "server/search/methods.h"
#include "server/solve/finer_step.h"
#include "server/solve/result.h"
#include "server/solve/step_figures.h"

namespace roacert {
namespace {

constexpr double kFinerSeconds = 2;  // for a second opinion on the integrator

double microseconds(double seconds) {
  return std::round(seconds * 1e6) / 1e6;
}

class Verification {
 public:
  Verification(const Job& job, Solver& solver, const Observer& observer, Goal goal)
      : observer_(observer),
        problem_(job, goal, solver.deadline()),
        search_(problem_, solver,
                {[this](const std::string& phase, const std::string& message) { report(phase, message); },
                 [this](const Proved& proved) { accept(proved); }}) {}

  Verified run(std::optional<Certificate> proposed) {
    search_.begin("linear", "linearising the loop");
    linear_ = judge_linearisation(problem_.job, problem_.linear);
    const bool adopted = proposed && search_.adopt(std::move(*proposed));
    const bool hopeless = !adopted && is_hopeless();
    if (!adopted && !hopeless) run_method(search_);
    const bool out_of_time = search_.solver.expired();
    search_.begin("simulation", "comparing with simulation");
    const std::optional<Proved>& best = search_.best();
    Verified made = conclude(best ? &*best : nullptr, hopeless      ? Stop::linear
                                                      : out_of_time ? Stop::time
                                                                    : Stop::methods);
    if (problem_.goal == Goal::largest_set)
      warn_of_coarse_step(problem_.job, Deadline::in(std::min(kFinerSeconds, search_.solver.seconds_left())),
                          made.result);
    if (best) made.claim = best->certificate.claim;
    return made;
  }

  std::optional<Verified> check(Certificate proposed) {
    linear_ = judge_linearisation(problem_.job, problem_.linear);
    const std::optional<Proved>& best = search_.best();
    if (!search_.adopt(std::move(proposed)) || !best) return std::nullopt;
    Verified made = conclude(&*best, Stop::methods);
    made.claim = best->certificate.claim;
    return made;
  }

 private:
  /// A loop that is not centred has no level set, and its cells must hold the point about which the envelope
  /// is scaled. So nothing can be proved if that point fails.
  bool is_hopeless() {
    if (linear_.kind == LinearVerdict::Kind::unstable) return true;
    if (problem_.loop.has_level_sets()) return false;
    const std::optional<Failure>& failure = problem_.failure();
    return failure && failure->scale == 0;
  }

  double elapsed() const { return microseconds(running_.seconds()); }

  void report(const std::string& phase, const std::string& message) {
    phase_ = phase;
    message_ = message;
    if (!observer_.on_progress) return;
    Json progress = Json::object({{"phase", phase},
                                  {"message", message},
                                  {"elapsed", elapsed()},
                                  {"programs", search_.solver.tally().programs},
                                  {"verdict", nullptr},
                                  {"coverage", nullptr}});
    if (const auto& best = search_.best(); best && findings_) {
      progress["verdict"] = verdict_;
      progress["coverage"] =
          Json::object({{"certified", findings_->certified}, {"converging", findings_->converging}});
    }
    observer_.on_progress(progress);
  }

  const Assessment::Findings& assess(const Proved* proved) {
    return findings_.emplace(problem_.assess(proved != nullptr ? &proved->certificate : nullptr));
  }

  void accept(const Proved& proved) {
    if (!first_proof_) first_proof_ = elapsed();
    assess(&proved);
    verdict_ = answer_of(problem_, &proved).verdict;
    report(std::string(phase_), std::string(message_));
    if (observer_.on_best && !proved.is_final())
      observer_.on_best(conclude(&proved, Stop::interrupted).answer());
  }

  Verified conclude(const Proved* proved, Stop kind) {
    const Solver::Tally& tally = search_.solver.tally();
    const SearchEnd end{kind, search_.reason(), tally.refused > 0 && tally.programs == 0};
    Verified made{make_result(problem_, linear_, proved, findings_ ? *findings_ : assess(proved), end)};
    if (proved != nullptr) made.files["certificate.json"] = proved->text;
    for (const auto& [phase, seconds] : search_.timing())
      made.result.timing.emplace_back(phase, microseconds(seconds));
    made.result.timing.emplace_back("total", elapsed());
    made.result.first_proof = first_proof_;
    made.result.programs = {static_cast<long>(tally.programs), static_cast<long>(tally.rows),
                            static_cast<long>(tally.block)};
    return made;
  }

  Stopwatch running_;
  const Observer& observer_;
  Problem problem_;
  Search search_;
  LinearVerdict linear_;
  std::optional<Assessment::Findings> findings_;
  std::optional<double> first_proof_;
  std::string verdict_;
  std::string phase_;
  std::string message_;
};

}  // namespace

Answer Verified::answer() const {
  return {write_result(result), files};
}

Verified verify_with_claim(const Job& job, Solver& solver, const Observer& observer, Goal goal,
                           std::optional<Certificate> proposed) {
  return Verification(job, solver, observer, goal).run(std::move(proposed));
}

Verified verify_whole(const Job& job, Solver& solver, const Observer& observer) {
  Verified verified = verify_with_claim(job, solver, observer, Goal::largest_set);
  if (has_steps(job.document) && observer.on_best) observer.on_best(verified.answer());
  prove_earlier_times(job, solver, verified, false);
  return verified;
}

std::optional<Verified> verify_proposed(const Job& job, Solver& solver, Certificate proposed) {
  const Observer none;
  return Verification(job, solver, none, Goal::envelope).check(std::move(proposed));
}

Solver::Clock::time_point after_share(const Solver& solver, double share) {
  const std::chrono::duration<double> allowed(share * std::clamp(solver.seconds_left(), 0.0, 1e6));
  return Solver::Clock::now() + std::chrono::duration_cast<Solver::Clock::duration>(allowed);
}

Result result_out_of_time(const Job& job) {
  Result result = unanswered(job, job.envelope.empty() ? job.loop.default_envelope : job.envelope);
  result.stopped = Stop::time;
  result.reason = "The time limit ran out before anything was proved or simulated. Raise time_limit.";
  result.coverage = {.undecided = 1};
  if (job.margin_parameter) {
    const Interval value = parameter_value(job, *job.margin_parameter).value;
    result.margin = {*job.margin_parameter, to_double((value.low + value.high) / 2), job.margin_constant};
    result.margin->linear = OpenEnds();
  }
  return result;
}

Result result_from(const Job& job, const Proved& proved, Solver::Clock::time_point deadline) {
  Problem problem(job, Goal::envelope, deadline);
  const LinearVerdict linear = judge_linearisation(problem.job, problem.linear);
  return make_result(problem, linear, &proved, problem.assess(&proved.certificate), {});
}

}  // namespace roacert
