#include "server/solve/step_figures.h"

#include <cmath>

#include "proto/io/stopwatch.h"
#include "proto/job/answer.h"
#include "proto/job/figures.h"
#include "proto/job/step.h"
#include "proto/job/times.h"
#include "proto/result/quantities.h"
#include "server/simulate/default_envelope.h"
#include "server/simulate/output_history.h"
#include "server/solve/finer_step.h"
#include "server/solve/result_runs.h"

namespace roacert {
namespace {

/// Beside the worst runs that were found: the corners of the envelope under the corners of the constants.
constexpr int kCornerStarts = 4;
constexpr int kCornerValues = 16;
constexpr int kInnerValues = 8;
/// 80 runs of this length take 64 MB.
constexpr long kLongestHistory = 100'000;
constexpr double kHistorySeconds = 1;  // only a large or a very slow loop needs as long
/// A flow is looked at in steps of this share of a sample, between which a peak may rise by the second
/// figure. That and the third, which covers integration and rounding, are in per cent of the step.
constexpr double kRiseStep = 1.0 / 16;
constexpr double kMissedPeak = 0.1;
constexpr double kErrorNoise = 1e-5;
/// A proved time is sought this far past the simulated one, and if that fails, at the second.
constexpr std::array kSlacks{1.02, 1.1};
/// A tighter proof may take as long as the first, or this long if that was quick.
constexpr double kLeastTighteningSeconds = 1;

std::vector<Run> trial_runs(Problem& problem, size_t first_part) {
  std::vector<Run> runs;
  for (size_t k = first_part; k < first_part + 3; ++k) {
    for (const Extreme* extreme : {&problem.extremes()[k].lowest, &problem.extremes()[k].highest}) {
      if (!std::isnan(extreme->value))
        runs.push_back({extreme->run.start, extreme->run.realisation, extreme->run.sequence});
    }
  }
  std::vector<Realisation> values = extreme_realisations(problem.loop, kCornerValues);
  if (values.size() > 1)
    std::ranges::move(realisation_box(problem.loop).samples(kInnerValues, 1), std::back_inserter(values));
  for (const Point& start : problem.box.corners(kCornerStarts)) {
    for (const Realisation& realisation : values) runs.push_back({start, realisation});
  }
  return runs;
}

/// The worst over the runs of the first sample within the limits, or for a settling time of the first from
/// which a run stays there. Nothing if some run has none. It is in the unit of a Window.
std::optional<double> simulated_time(Problem& problem, const std::vector<Run>& runs, size_t part) {
  const Requirement asked = with_step_time(problem.job, part, 0);
  const std::vector<Times> windows = windows_of(problem.job.requirements);
  const Dynamics dynamics = sampled_for(problem.cases, windows);
  long samples = std::min(samples_to_follow(problem.cases, dynamics, windows), kLongestHistory);
  if (const std::optional<Window>& horizon = problem.job.horizon; horizon && horizon->until)
    samples = std::min(samples, std::lround(std::floor(to_double(*horizon->until) / dynamics.period())));
  const double low = to_double(asked.min.value_or(0));
  const double high = asked.max ? to_double(*asked.max) : HUGE_VAL;
  const auto outside = [&](double error) { return error < low || error > high; };
  long worst = 0;
  for (const std::vector<double>& errors :
       output_histories(dynamics, runs, static_cast<int>(part), samples, Deadline::in(kHistorySeconds))) {
    const long first = figure_of(asked) == "rise"
                           ? std::ranges::find_if_not(errors, outside) - errors.begin()
                           : std::find_if(errors.rbegin(), errors.rend(), outside).base() - errors.begin();
    if (first == std::ssize(errors) || (figure_of(asked) != "rise" && std::ssize(errors) <= samples))
      return std::nullopt;
    worst = std::max(worst, first);
  }
  return static_cast<double>(worst) * dynamics.period();
}

/// The runs whose error is still short of the rise limit at its time, and has been all along. Those that the
/// deadline leaves no time for are not among them.
std::vector<Run> late_runs(const Dynamics& dynamics, const Job& job, size_t part, std::span<const Run> runs,
                           const Deadline& deadline) {
  const double time = to_double(job.requirements.at(part).window.from);
  std::vector<Run> late;
  for (size_t first = 0; first < runs.size(); first += kLanes) {
    const std::span<const Run> batch = runs.subspan(first, std::min(kLanes, runs.size() - first));
    OutputScan scan(dynamics, std::vector<Times>(part + 1, {0, time}), batch, {.longest_step = kRiseStep});
    if (!scan.run_to(std::lround(std::ceil(time / dynamics.period())), deadline)) break;
    for (size_t k = 0; k < batch.size(); ++k) {
      const OutputScan::Peak peak = scan.peak(k, static_cast<int>(part), 1);
      if (scan.runs().abandoned(k)) continue;
      const bool may_be_missed = dynamics.flows() && peak.time < time * (1 - kErrorNoise);
      if (peak.value < -kRiseError - (may_be_missed ? kMissedPeak : kErrorNoise)) late.push_back(batch[k]);
    }
  }
  return late;
}

/// A run that rises in time and falls back breaks the limit by which a rise is proved, but not the rise time.
/// So the figure stays refuted only by a run that is late.
void confirm_late_rise(Problem& problem, const std::vector<Run>& runs, size_t part,
                       Result::StepFigure& figure) {
  if (!rises_in_time(problem.job, problem.loop, part, problem.extremes()[part].lowest.run)) return;
  const Dynamics dynamics = sampled_for(problem.cases, windows_of(problem.job.requirements));
  const std::vector<Run> late = late_runs(dynamics, problem.job, part, runs, Deadline::in(kHistorySeconds));
  if (late.empty()) {
    figure.status = Status::open;
    figure.witness.reset();
    // The samples alone may have missed a rise between them.
    if (dynamics.flows() && figure.simulated > figure.limit) figure.simulated = figure.limit;
    return;
  }
  figure.witness = witness_of(problem.loop, late[0]);
  figure.witness->step = figure.after;
}

void add_time(Problem& problem, const std::vector<Run>& runs, size_t part, Result::StepFigure& figure) {
  const Requirement& asked = problem.job.requirements[part];
  const Rational unit = time_unit(problem.loop);
  const std::optional<double> seen = simulated_time(problem, runs, part);
  if (seen) figure.simulated = to_double(stored_figure(decimal_of(*seen) * unit, Rounding::nearest));
  if (!figure.limit) return;
  if (figure.status == Status::proved) {
    figure.proved = stored_figure(asked.window.from * unit, Rounding::up);
    // Between samples, the simulated time is only known to a sample.
    if (figure.simulated) figure.simulated = std::min(*figure.simulated, to_double(*figure.proved));
  }
  if (figure_of(asked) == "rise" && figure.status == Status::refuted)
    confirm_late_rise(problem, runs, part, figure);
}

/// The job with each time that simulation met asked at that multiple of it, if that is earlier than its
/// limit.
Job tightened(const Job& job, const Result& result, double slack, bool open_only) {
  Job tight = job;
  const Named<const Result::StepFigure*> figures = result.all_figures();
  for (size_t k = 0; k < job.requirements.size(); ++k) {
    const Requirement& asked = job.requirements[k];
    const auto* found = figures.find(asked.name);
    if (found == nullptr || figure_of(asked) == "overshoot" || !(*found)->simulated) continue;
    if (open_only && (*found)->status == Status::proved) continue;
    const double sought = slack * (*found)->simulated.value_or(0) / to_double(time_unit(job.loop));
    const Rational time =
        job.loop.continuous
            ? round_significant(Rational(sought), 3, Rounding::up)
            : round_places(Rational(sought), 0, slack == kSlacks[0] ? Rounding::nearest : Rounding::up);
    const bool gains = !(*found)->limit || time < asked.window.from;
    if (gains && job.horizon.value_or(Window()).until.value_or(time) >= time)
      tight.requirements[k] = with_step_time(job, k, time);
  }
  return tight;
}

bool only_rises_are_open(const Result& result) {
  const auto settled = [](const auto& entry) {
    return entry.second->status == Status::proved || entry.first.ends_with(".rise");
  };
  return result.answer == Status::open && result.envelope.status == Status::proved &&
         std::ranges::all_of(result.all_limits(), settled);
}

/// Makes the result anew from the tighter proof, which must answer the job itself.
bool adopt(const Job& job, const Job& tight, Solver& solver, const Verified& proof, bool keep_limits,
           Verified& verified) {
  std::optional<Verified> again =
      verify_proposed(job, solver, read_certificate(open_certificate(proof.files.at("certificate.json"))));
  if (!again || !again->claim || again->result.answer != Status::proved) return false;
  const Answered answered =
      answer_of(&*again->claim, tight, [](const Job& own) { return default_envelope(own.loop); });
  if (!answered.all()) return false;
  size_t k = 0;
  for (auto& [name, requirement] : again->result.requirements) {
    if (requirement.step.empty()) ++k;
    for (auto& [kind, figure] : requirement.step) {
      const Requirement& asked = tight.requirements[k++];
      if (kind != "overshoot" && asked.min && !keep_limits)
        figure.proved = stored_figure(asked.window.from * time_unit(job.loop), Rounding::up);
    }
  }
  again->result.method = proof.result.method;
  again->result.timing = verified.result.timing;
  again->result.first_proof = verified.result.first_proof;
  again->result.programs = verified.result.programs;
  verified = std::move(*again);
  return true;
}

}  // namespace

void add_step_figures(Problem& problem, Result& result) {
  size_t k = 0;
  for (auto& [name, requirement] : result.requirements) {
    if (requirement.step.empty()) {
      ++k;
      continue;
    }
    const std::vector<Run> runs = trial_runs(problem, k);
    requirement.status = Status::proved;
    for (auto& [kind, figure] : requirement.step) {
      if (kind != "overshoot") {
        add_time(problem, runs, k, figure);
      } else {
        if (figure.bound) figure.proved = std::max<Rational>(figure.bound->high, 0);
        if (figure.worst) figure.simulated = std::max((*figure.worst)[1], 0.0);
      }
      if (figure.status != Status::proved && requirement.status != Status::refuted) {
        requirement.status = figure.status;
        requirement.witness = figure.witness;
      }
      ++k;
    }
  }
}

bool rises_in_time(const Job& job, const Model& loop, size_t part, const Run& run) {
  // In continuous time, the run's values change at the samples that the search gave it.
  const Dynamics dynamics = Dynamics(loop).sampled(run.times.size() > 1 ? run.times[1] : 1);
  return late_runs(dynamics, job, part, {&run, 1}, {}).empty();
}

bool is_broken_by(const Job& job, size_t part, const Extreme* breach) {
  return breach != nullptr &&
         !(figure_of(job.requirements.at(part)) == "rise" && rises_in_time(job, job.loop, part, breach->run));
}

void prove_earlier_times(const Job& job, Solver& solver, Verified& verified, bool open_only) {
  const bool may_gain =
      only_rises_are_open(verified.result) || (!open_only && verified.result.answer == Status::proved);
  if (!may_gain || !has_steps(job.document)) return;
  const Stopwatch running;
  const Solver::Clock::time_point deadline = solver.deadline();
  const double wanted = std::max(verified.result.seconds().value_or(0), kLeastTighteningSeconds);
  for (const double slack : kSlacks) {
    const Job tight = tightened(job, verified.result, slack, open_only);
    const auto same = [](const Requirement& a, const Requirement& b) {
      return a.window == b.window && a.min == b.min;
    };
    if (std::ranges::equal(tight.requirements, job.requirements, same) || solver.expired()) break;
    const double allowed = std::min(wanted, solver.seconds_left() / 2);  // the rest is for checking it again
    solver.set_deadline(Solver::Clock::now() + std::chrono::milliseconds(std::lround(1000 * allowed)));
    const Verified proof = verify_with_claim(tight, solver, {}, Goal::envelope);
    solver.set_deadline(deadline);
    if (proof.result.answer != Status::proved || !adopt(job, tight, solver, proof, open_only, verified))
      continue;
    // The result is new, and has lost the first one's second opinion.
    if (!open_only)
      warn_of_coarse_step(job, Deadline::in(std::min(wanted, solver.seconds_left())), verified.result);
    break;
  }
  for (auto& [phase, seconds] : verified.result.timing) seconds += phase == "total" ? running.seconds() : 0;
}

}  // namespace roacert
