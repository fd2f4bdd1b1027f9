#include "server/solve/tune/judge.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "proto/job/requirements.h"
#include "server/linear/equilibrium.h"
#include "server/simulate/failure_search.h"

namespace roacert {
namespace {

/// The first cases leave some lanes of a batch for those that are found later.
constexpr int kFirstCases = 24;
constexpr int kLinearisedCorners = 16;  // all of them, up to four ranges
/// A case is worth adding if it is worse by this share of a limit.
constexpr double kWorseBy = 2e-3;
/// A run goes on for this many time constants past the last time that is named, within these samples, or
/// as far as a worse case was found.
constexpr double kJudgedConstants = 4;
constexpr double kFewestJudged = 200;
constexpr double kMostJudged = 20'000;
/// A limit at the value where its output rests has no size of its own, and is given this share of its swing.
constexpr double kShareOfSwing = 0.05;
/// An excess counts up to here: a run that diverges says little more by its size.
constexpr double kLargestExcess = 1e6;
/// Values with a larger excess are not worth the time for margins that are only aimed at.
constexpr double kFarOff = 0.5;
/// A failing start is tried at these multiples, in one batch.
constexpr double kLeastMultiple = 0.25;
constexpr double kLargestMultiple = 1.5;
/// Seconds for improving the worst cases of one candidate.
constexpr double kChallengePatience = 0.5;

std::vector<int> unknown_lines(const Loop& loop, const std::vector<std::string>& names) {
  std::vector<int> lines(names.size(), -1);
  for (int j = 0; j < loop.signal_count(); ++j) {
    for (size_t k = 0; is_unknown(loop.signals[j]) && k < names.size(); ++k) {
      if (lines[k] >= 0 || names[k] != loop.signals[j].name) continue;
      lines[k] = j;
      break;
    }
  }
  return lines;
}

std::vector<Interval> envelope_of(const Job& job) {
  return job.envelope.empty() ? job.loop.default_envelope : job.envelope;
}

}  // namespace

double Judgement::worst() const {
  return std::max(recovery, requirements.empty() ? -1 : std::ranges::max(requirements));
}

Judge::Judge(const Job& job, const TuningQuestion& question)
    : job_(job),
      question_(question),
      box_(envelope_of(job), job.envelope_shape),
      windows_(windows_of(job.requirements)),
      asks_rest_(!job.horizon) {
  for (const Signal& signal : job.loop.signals) {
    if (is_unknown(signal)) unknowns_.push_back(signal.name);
  }
  has_break_ = !open_loop(Field(job.document.at("model"), "/model"), job.loop).lines.empty();
  const std::vector<Point> starts = box_.corners(kFirstCases);
  const std::vector<Realisation> corners = realisation_box(job.loop).corners(kFirstCases);
  const size_t all = starts.size() * corners.size();
  std::mt19937_64 random(1);
  for (size_t k = 0; k < std::min<size_t>(all, kFirstCases); ++k) {
    const size_t start = all <= kFirstCases ? k / corners.size() : random() % starts.size();
    cases_.push_back(case_of(job.loop, {starts[start], corners[k % corners.size()]}));
  }
  for (const Realisation& realisation : extreme_realisations(job.loop, kLinearisedCorners))
    corners_.push_back(case_of(job.loop, {box_.anchor(), realisation}));
  const WorstCase cases(job.loop, box_);
  period_ = sampled_for(cases, windows_).period();
  measure_limits(cases);
}

// A limit of 105 on a step to 100 allows 5, and one of 0.3 on an error allows 0.3.
void Judge::measure_limits(const WorstCase& cases) {
  const Dynamics& dynamics = cases.nominal().dynamics();
  for (size_t k = 0; k < job_.requirements.size(); ++k) {
    const Requirement& wanted = job_.requirements[k];
    std::array<double, 2>& shares = shares_.emplace_back();
    for (size_t side = 0; side < 2; ++side) {
      const std::optional<Rational>& end = side == 0 ? wanted.min : wanted.max;
      const double limit = to_double(end.value_or(0));
      double share = wanted.min && wanted.max ? to_double(*wanted.max - *wanted.min) / 2
                     : limit != 0             ? std::abs(limit)
                                              : HUGE_VAL;
      double swing = 0;
      for (const Simulator& simulator : cases.simulators()) {
        const double at_rest =
            dynamics.outputs(simulator.equilibrium().value_or(box_.anchor()), simulator.realisation())[k];
        for (const Point& start : {box_.low, box_.high})
          swing = std::max(swing, std::abs(dynamics.outputs(start, simulator.realisation())[k] - at_rest));
        if (simulator.equilibrium())
          share = std::min(share, std::max(std::abs(limit - at_rest),
                                           kShareOfSwing * std::min(share, swing > 0 ? swing : share)));
      }
      shares.at(side) = std::isnormal(share) ? share : swing > 0 ? kShareOfSwing * swing : 1;
    }
  }
}

double Judge::excess_of(size_t requirement, double sign, double value) const {
  const std::optional<Rational>& limit =
      sign < 0 ? job_.requirements[requirement].min : job_.requirements[requirement].max;
  if (!limit) return -1;
  if (!std::isfinite(value)) return kLargestExcess;
  return std::min(sign * (value - to_double(*limit)) / shares_[requirement].at(sign < 0 ? 0 : 1),
                  kLargestExcess);
}

Judge::Case Judge::case_of(const Loop& loop, const Run& run) const {
  const std::vector<int> lines = unknown_lines(loop, unknowns_);
  const auto by_name = [&](const Realisation& realisation) {
    Realisation named;
    for (const int line : lines)
      named.push_back(line >= 0 && line < std::ssize(realisation) ? realisation[line] : 0);
    return named;
  };
  Case kept{{box_.anchor(), by_name(run.realisation)}};
  std::ranges::transform(run.sequence, std::back_inserter(kept.sequence), by_name);
  const bool same_states = loop.state_names() == job_.loop.state_names();
  for (size_t i = 0; i < kept.start.size(); ++i) {
    const auto own = same_states ? loop.states.begin() + static_cast<long>(i)
                                 : std::ranges::find(loop.states, job_.loop.states[i].name, &State::name);
    kept.start[i] = own == loop.states.end()
                        ? kept.start[i] + to_double(job_.loop.states[i].equilibrium)
                        : run.start[own - loop.states.begin()] + to_double(own->equilibrium);
  }
  return kept;
}

Run Judge::run_of(const Loop& loop, const Case& kept) const {
  const std::vector<int> lines = unknown_lines(loop, unknowns_);
  const auto by_line = [&](const Realisation& named) {
    Realisation realisation(lines.empty() ? 0 : std::ranges::max(lines) + 1);
    for (size_t k = 0; k < lines.size(); ++k) {
      if (lines[k] >= 0) realisation[lines[k]] = named[k];
    }
    return realisation;
  };
  Run run{Point(loop.states.size()), by_line(kept.realisation)};
  std::ranges::transform(kept.sequence, std::back_inserter(run.sequence), by_line);
  for (size_t i = 0; i < run.start.size(); ++i) {
    const std::vector<State>& own = job_.loop.states;
    const auto same = i < own.size() && own[i].name == loop.states[i].name
                          ? own.begin() + static_cast<long>(i)
                          : std::ranges::find(own, loop.states[i].name, &State::name);
    if (same != own.end())
      run.start[i] = kept.start[same - own.begin()] - to_double(loop.states[i].equilibrium);
  }
  return run;
}

void Judge::judge_modes(const Model& loop, const Dynamics& dynamics, Judgement& judged) const {
  const Point start = run_of(loop, corners_[0]).start;
  const Point scale = rough_sizes(loop, dynamics);
  const EquilibriumFinder finder(loop, dynamics, scale, start);
  std::optional<Point> rest = finder.without_limits({});
  judged.growth = -HUGE_VAL;
  for (const Case& corner : corners_) {
    const Realisation realisation = run_of(loop, corner).realisation;
    const std::optional<Point> found = asks_rest_ ? finder.find_near(rest, realisation) : std::nullopt;
    const Linearisation linear =
        found ? linearise_at(dynamics, *found, realisation, scale) : finder.linearise_unlimited(realisation);
    if (found) rest = found;
    const double growth = linear.growth * (linear.continuous ? period_ : 1);
    // The slopes at a kink are no loop's, so only runs can judge it.
    judged.growth = std::max(judged.growth, asks_rest_ && !found    ? HUGE_VAL
                                            : linear.differentiable ? growth
                                                                    : std::min(growth, -1 / kMostJudged));
    if (asks_rest_ && !found) return;
  }
}

void Judge::judge_requirements(const Model& loop, const Dynamics& dynamics, double slowest, Judgement& judged,
                               const Deadline& deadline) const {
  double samples = latest_ / period_;
  for (const Times& window : windows_) {
    const double tail =
        std::clamp(kJudgedConstants * slowest, kFewestJudged + 2 * loop.state_count(), kMostJudged);
    samples = std::max(samples,
                       std::isfinite(window.until) ? window.until / period_ : window.from / period_ + tail);
  }
  std::vector<Run> runs;
  for (const Case& kept : cases_) {
    runs.push_back(run_of(loop, kept));
    samples = std::max(samples, static_cast<double>(kept.sequence.size()));
  }
  judged.requirements.assign(windows_.size(), -1);
  for (size_t first = 0; first < runs.size() && !windows_.empty(); first += kLanes) {
    const auto batch = std::span(runs).subspan(first, std::min(kLanes, runs.size() - first));
    OutputScan scan(dynamics.sampled(period_), windows_, batch, {.tolerance = 1e-6, .longest_step = 0.5});
    scan.run_to(std::lround(std::ceil(samples)), deadline);
    for (size_t k = 0; k < windows_.size(); ++k) {
      for (size_t trial = 0; trial < batch.size(); ++trial) {
        for (const double sign : {-1, 1})
          judged.requirements[k] =
              std::max(judged.requirements[k],
                       excess_of(k, sign, sign * scan.peak(trial, static_cast<int>(k), sign).value));
      }
    }
  }
}

void Judge::judge_recovery(const Model& loop, Judgement& judged, const Deadline& deadline) const {
  if (failures_.empty()) return;
  const Point anchor = run_of(loop, corners_[0]).start;
  const auto multiple = [](size_t k) {
    return kLeastMultiple *
           std::pow(kLargestMultiple / kLeastMultiple, static_cast<double>(k) / (kLanes - 1));
  };
  for (const Case& failure : failures_) {
    const Run run = run_of(loop, failure);
    Point extent = run.start;
    for (double& side : extent) side = std::abs(side);
    Simulator simulator(loop, extent, run.realisation, anchor);
    if (!run.sequence.empty()) simulator = simulator.opposed(Simulator::Aim::future).value_or(simulator);
    std::vector<Point> starts;
    for (size_t k = 0; k < kLanes; ++k) starts.push_back(part_way(anchor, run.start, multiple(k)));
    const std::vector<Fate> fates = simulator.fates(starts, simulator.horizon(), deadline);
    const size_t lost = std::ranges::find_if(fates, fails) - fates.begin();
    if (lost < kLanes)
      judged.recovery = std::max(judged.recovery, 1 / multiple(lost) - 1 + (kLargestMultiple - 1) / kLanes);
  }
}

void Judge::judge_margins(const std::vector<LoopResponses>& responses, Judgement& judged) const {
  const auto short_of = [](double wanted, double found) { return wanted > 0 ? 1 - found / wanted : -1; };
  judged.disk = 2;
  for (const LoopResponses& loop : responses) {
    const ClassicalMargins& worst = loop.worst;
    judged.disk = std::min(judged.disk, loop.stable ? worst.disk : 0);
    for (const auto& gain : {worst.gain_down, worst.gain_up}) {
      if (gain || !loop.stable)
        judged.gain = std::max(
            judged.gain,
            short_of(question_.gain_margin, loop.stable ? std::abs(20 * std::log10(gain->value)) : 0));
    }
    if (worst.phase || !loop.stable)
      judged.phase = std::max(
          judged.phase,
          short_of(question_.phase_margin, loop.stable ? worst.phase->value * 180 / std::numbers::pi : 0));
  }
}

void Judge::judge_afresh(Judgement& judged, const Deadline& deadline) const {
  const Json document = tuned_document(job_, question_, judged.values);
  const Field model(document.at("model"), "/model");
  ModelOptions options;
  if (!job_.requirements.empty())
    options.outputs = requirement_values(Field(job_.plain_requirements, "/requirements"));
  for (const State& state : job_.loop.states) options.origins.push_back(state.equilibrium);
  const Model loop = read_rough_graph(model, options);
  const Dynamics dynamics(loop);
  judge_modes(loop, dynamics, judged);
  if (asks_rest_ && !(judged.growth < 0)) return;
  judge_requirements(loop, dynamics, judged.growth < 0 ? -1 / judged.growth : kMostJudged, judged, deadline);
  judge_recovery(loop, judged, deadline);
  if (has_break_ && judged.worst() > kFarOff && !question_.needs_gain_margin &&
      !question_.needs_phase_margin) {
    judged.gain = judged.phase = 1;
  } else if (has_break_) {
    judge_margins(loop_responses(open_loop(model, job_.loop), Survey::corners), judged);
  }
  judged.usable = true;
}

Judgement Judge::judge(const FreeValues& values, const Deadline& deadline) {
  if (const std::lock_guard lock(mutex_);
      judged_.contains(values) && judged_.at(values).cases == case_count())
    return judged_.at(values);
  Judgement judged{.values = values, .cases = case_count()};
  try {
    judge_afresh(judged, deadline);
  } catch (const InputError&) {  // as for a cutoff past half the sample rate
    judged.growth = HUGE_VAL;
  }
  if (deadline.passed()) return {values};
  const std::lock_guard lock(mutex_);
  return judged_[values] = judged;
}

bool Judge::challenge(const Judgement& judged, const Deadline& deadline) {
  const size_t before = case_count();
  const Job job = read_job(tuned_document(job_, question_, judged.values));
  const Box box(envelope_of(job), job.envelope_shape);
  const WorstCase cases(job.loop, box);
  const std::vector<OutputExtremes> extremes =
      find_extremes(job.loop, box, cases, job.requirements, deadline.share(0.6), kChallengePatience);
  for (size_t k = 0; k < extremes.size(); ++k) {
    for (const auto& [sign, extreme] :
         {std::pair(-1.0, &extremes[k].lowest), std::pair(1.0, &extremes[k].highest)}) {
      if (std::isnan(extreme->value) ||
          excess_of(k, sign, extreme->value) <= judged.requirements[k] + kWorseBy)
        continue;
      cases_.push_back(case_of(job.loop, extreme->run));
      latest_ = std::max(latest_, extreme->time);
    }
  }
  if (asks_rest_ && judged.recovery <= 0) {
    if (std::optional<Failure> failure = plain_failure({job.loop, box, cases}, deadline)) {
      failure->start = box.surface_beyond(failure->start);
      failure->sequence.resize(std::min<size_t>(failure->sequence.size(), 1));
      failures_.push_back(case_of(job.loop, *failure));
    }
  }
  return case_count() > before;
}

std::vector<Judgement> Judge::judgements() const {
  const std::lock_guard lock(mutex_);
  std::vector<Judgement> all;
  all.reserve(judged_.size());
  for (const auto& entry : judged_) all.push_back(entry.second);
  return all;
}

}  // namespace roacert
