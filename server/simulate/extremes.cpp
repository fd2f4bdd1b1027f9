// First every value is held constant: corners and samples of the starts and realisations together, and then
// random changes to the best of each extreme. Values that may change are then switched by push_output.
#include "server/simulate/extremes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "proto/expression/number.h"
#include "server/simulate/bang_bang.h"

namespace roacert {
namespace {

constexpr int kTrialCorners = 256;
constexpr int kTrialSamples = 128;
constexpr uint64_t kTrialSeed = 8;
constexpr int kMostClimbs = 40;
constexpr int kIdleClimbs = 3;
constexpr double kFinestChange = 2e-3;  // of a side

/// Runs last this many time constants past the latest `after`, and then as long as an extreme still grows by
/// more than kStillGrowing of its output's spread.
constexpr double kSettlingConstants = 8;
constexpr long kFewestSamples = 64;
constexpr long kMostSamples = 400'000;
constexpr double kStillGrowing = 1e-6;
/// A run that has diverged is not followed beyond this size of an output.
constexpr double kLargestOutput = 1e15;

/// A sequence is this many time constants long: what came earlier has faded to 1e-5.
constexpr double kRememberedConstants = 12;
constexpr long kLongestSequence = 20'000;
constexpr int kSwitchedConstants = 8;
/// A limit lowers the damping, so a resonance takes longer to build up than the linear loop remembers.
constexpr double kResonatingConstants = 30;
constexpr long kPeriodsPerFold = 16;  // square waves lie 6 % apart
/// A value counts as past a limit only by more than this share of their sizes, which rounding cannot explain.
constexpr double kClearlyPast = 1e-9;

/// One extreme, as a maximum of sign times an output.
struct Record {
  int output;
  double sign;
  long after;
  double value = -HUGE_VAL;
  long step = 0;
  Run run;
};

class ExtremeSearch {
 public:
  ExtremeSearch(const Loop& loop, const Box& box, const WorstCase& cases,
                const std::vector<Requirement>& requirements, Deadline deadline)
      : dynamics_(cases.nominal().dynamics()),
        box_(box),
        ranges_(realisation_box(loop)),
        deadline_(std::move(deadline)) {
    for (int k = 0; k < std::ssize(requirements); ++k) {
      for (const double sign : {-1, 1}) records_.push_back({k, sign, requirements[k].after});
      latest_ = std::max(latest_, requirements[k].after);
    }
    for (const Simulator& simulator : cases.simulators()) {
      const double growth = simulator.linear().growth;
      if (growth < 0) time_constant_ = std::max(time_constant_, -1 / growth);
    }
  }

  std::vector<OutputExtremes> run() {
    const bool switches = !dynamics_.changing().empty();
    const Deadline holding = deadline_.share(switches ? 0.5 : 1);
    hold(first_trials(), holding);
    for (Record& record : records_) climb(record, holding);
    for (size_t k = 0; switches && k < records_.size(); ++k)
      switch_values(records_[k], deadline_.share(1.0 / static_cast<double>(records_.size() - k)));

    std::vector<OutputExtremes> found(records_.size() / 2);
    for (Record& record : records_) {
      if (!std::isfinite(record.value)) continue;
      replay(dynamics_, record.run, record.step + samples_in(kSettlingConstants, kLongestSequence));
      Extreme& extreme = record.sign < 0 ? found[record.output].lowest : found[record.output].highest;
      extreme = {record.sign * record.value + 0.0, record.step, std::move(record.run)};
    }
    return found;
  }

 private:
  long samples_in(double constants, long most) const {
    return std::clamp(static_cast<long>(std::min(constants * time_constant_, 1e9)), kFewestSamples, most);
  }

  std::vector<Run> first_trials() {
    const std::vector<Point> starts = box_.corners(kTrialCorners);
    const std::vector<Realisation> corners = ranges_.corners(kTrialCorners);
    const bool all = starts.size() * corners.size() <= kTrialCorners;
    std::vector<Run> trials;
    for (size_t k = 0; k < (all ? starts.size() * corners.size() : kTrialCorners); ++k) {
      trials.push_back({starts[all ? k / corners.size() : random_() % starts.size()],
                        corners[all ? k % corners.size() : random_() % corners.size()]});
    }
    if (trials.size() == 1) return trials;
    const std::vector<Point> inner = box_.samples(kTrialSamples, kTrialSeed);
    std::vector<Realisation> values = ranges_.samples(kTrialSamples, kTrialSeed);
    std::ranges::shuffle(values, random_);
    for (int k = 0; k < kTrialSamples; ++k) trials.push_back({inner[k], values[k]});
    return trials;
  }

  void hold(const std::vector<Run>& trials, const Deadline& deadline) {
    for (size_t first = 0; first < trials.size() && (first == 0 || !deadline.passed()); first += kLanes)
      hold_batch(std::span(trials).subspan(first, std::min(kLanes, trials.size() - first)), deadline);
  }

  void hold_batch(std::span<const Run> trials, const Deadline& deadline) {
    const size_t n = box_.low.size();
    std::vector<Lanes> variables(dynamics_.variable_count(), Lanes{});
    std::vector<Lanes> realisations(variables.size() - n, Lanes{});
    std::vector<Lanes> scratch(n);
    for (size_t k = 0; k < trials.size(); ++k) {
      for (size_t i = 0; i < n; ++i) variables[i][k] = trials[k].start[i];
      for (size_t j = 0; j < realisations.size(); ++j) realisations[j][k] = trials[k].realisation[j];
    }
    std::vector<std::optional<size_t>> holders(records_.size());
    long end = latest_ + samples_in(kSettlingConstants, kMostSamples);
    for (long step = 0; step <= end && (step % kFewestSamples != 1 || !deadline.passed()); ++step) {
      dynamics_.complete(variables, realisations, trials.size());
      for (size_t r = 0; r < records_.size(); r += 2) {
        if (step < records_[r].after) continue;
        const Lanes values = dynamics_.output(records_[r].output, variables);
        const double spread = records_[r].value + records_[r + 1].value;
        for (size_t k = 0; k < trials.size(); ++k) {
          for (const size_t side : {r, r + 1}) {
            Record& record = records_[side];
            const double value = record.sign * values[k];
            if (!(value > record.value && value < kLargestOutput)) continue;
            const bool growing = (value - record.value) * time_constant_ > kStillGrowing * spread;
            if (growing) end = std::max(end, std::min(2 * step, latest_ + kMostSamples));
            record.value = value;
            record.step = step;
            holders[side] = k;
          }
        }
      }
      dynamics_.advance(variables, scratch);
    }
    for (size_t r = 0; r < records_.size(); ++r) {
      if (const std::optional<size_t> holder = holders[r]) records_[r].run = trials[*holder];
    }
  }

  /// In turn: a step in all axes, and a new place on one.
  Point changed(const Box& within, Point x, size_t trial) {
    if (x.empty()) return x;
    const double size = std::exp(std::uniform_real_distribution(std::log(kFinestChange), 0.0)(random_));
    std::vector<size_t> axes;
    for (size_t i = 0; i < x.size(); ++i) {
      if (within.low[i] != within.high[i]) axes.push_back(i);
    }
    if (trial % 2 == 1 && !axes.empty()) axes = {axes[random_() % axes.size()]};
    for (const size_t i : axes) x[i] += size * (within.high[i] - within.low[i]) * normal_(random_);
    return within.clamped(std::move(x));
  }

  void climb(Record& record, const Deadline& deadline) {
    if (!std::isfinite(record.value) || (box_.low == box_.high && ranges_.low == ranges_.high)) return;
    for (int round = 0, idle = 0; round < kMostClimbs && idle < kIdleClimbs && !deadline.passed(); ++round) {
      std::vector<Run> trials(kLanes, record.run);
      for (size_t k = 0; k < kLanes; ++k) {
        if (k % 3 != 0) trials[k].start = changed(box_, trials[k].start, k);
        if (k % 3 != 1) trials[k].realisation = changed(ranges_, trials[k].realisation, k);
      }
      const double before = record.value;
      hold(trials, deadline);
      idle = record.value - before > kStillGrowing * std::abs(before) ? 0 : idle + 1;
    }
  }

  void push(Record& record, Run run, long step, const Deadline& deadline) const {
    run.sequence.assign(step + 1, run.realisation);
    const double value = push_output(dynamics_, box_, record.output, record.sign, run, deadline);
    keep_if_better(record, value, std::move(run));
  }

  /// The value is at the end of the run's sequence.
  static void keep_if_better(Record& record, double value, Run run) {
    if (!(value > record.value && value < kLargestOutput)) return;
    record.value = value;
    record.step = std::ssize(run.sequence) - 1;
    record.run = std::move(run);
  }

  /// From the square wave that does most.
  void resonate(Record& record, const Deadline& deadline) const {
    const long steps = record.after + samples_in(kResonatingConstants, kLongestSequence);
    Run best;
    double most = -HUGE_VAL;
    for (long half = 1; 4 * half < steps && !deadline.passed(); half += 1 + half / kPeriodsPerFold) {
      Run wave{record.run.start, record.run.realisation};
      const double value =
          square_wave(dynamics_, record.output, record.sign, record.after, half, steps, wave);
      if (value <= most) continue;
      most = value;
      best = std::move(wave);
    }
    if (best.sequence.empty()) return;
    const double retimed = retime_switches(dynamics_, record.output, record.sign, best, deadline);
    keep_if_better(record, retimed, best);
    const double pushed = push_output(dynamics_, box_, record.output, record.sign, best, deadline);
    keep_if_better(record, pushed, std::move(best));
  }

  void switch_values(Record& record, const Deadline& deadline) const {
    if (!std::isfinite(record.value) || record.after > kMostSamples) return;
    const Run held = record.run;
    const long held_step = record.step;
    const long last = record.after + samples_in(kRememberedConstants, kLongestSequence);
    const auto calm = [&](Realisation realisation) {
      for (const int j : dynamics_.changing()) realisation[j] = 0;
      return realisation;
    };
    push(record, {held.start, calm(held.realisation)}, last, deadline);
    if (held_step <= last) push(record, held, held_step, deadline);
    Box constants = ranges_;
    for (const int j : dynamics_.changing()) constants.low[j] = constants.high[j] = 0;
    for (const Realisation& corner : constants.corners(kSwitchedConstants)) {
      if (corner != calm(held.realisation) && !deadline.passed())
        push(record, {held.start, corner}, last, deadline);
    }
    // While the start is remembered, it adds to what the switching does.
    const Run best{record.run.start, record.run.realisation};
    for (long wait = 0; record.after + wait < last && !deadline.passed(); wait = 1 + wait + wait / 2)
      push(record, best, record.after + wait, deadline);
    if (!dynamics_.piecewise_linear() || !dynamics_.switches().empty()) resonate(record, deadline);
  }

  Dynamics dynamics_;
  const Box& box_;
  Box ranges_;
  Deadline deadline_;
  std::vector<Record> records_;  // per requirement, the lowest and then the highest
  long latest_ = 0;
  double time_constant_ = 1;  // in samples
  std::mt19937_64 random_{kTrialSeed};
  std::normal_distribution<double> normal_;
};

}  // namespace

void replay(const Dynamics& dynamics, Run& run, long steps) {
  run.trajectory = {run.start};
  run.times = {0};
  for (long step = 0; step < steps; ++step) {
    Point next = dynamics.step(run.trajectory.back(), run.realisation_at(step));
    if (!std::ranges::all_of(next, [](double value) { return std::isfinite(value); })) break;
    run.trajectory.push_back(std::move(next));
    run.times.push_back(static_cast<double>(step + 1));
  }
}

std::vector<OutputExtremes> find_extremes(const Loop& loop, const Box& box, const WorstCase& cases,
                                          const std::vector<Requirement>& requirements,
                                          const Deadline& deadline) {
  if (requirements.empty() || loop.continuous) return std::vector<OutputExtremes>(requirements.size());
  return ExtremeSearch(loop, box, cases, requirements, deadline).run();
}

std::optional<Failure> broken_requirement(const Box& box, const std::vector<Requirement>& requirements,
                                          const std::vector<OutputExtremes>& extremes) {
  for (size_t k = 0; k < requirements.size(); ++k) {
    const auto& [lowest, highest] = extremes[k];
    const double size = std::max(std::abs(lowest.value), std::abs(highest.value));
    for (const bool upper : {false, true}) {
      const std::optional<Rational>& limit = upper ? requirements[k].max : requirements[k].min;
      const Extreme& extreme = upper ? highest : lowest;
      if (!limit || !((upper ? 1 : -1) * (extreme.value - to_double(*limit)) > kClearlyPast * size)) continue;
      return Failure{extreme.run, Failure::Kind::breaks_requirement, box.scale_of(extreme.run.start),
                     fmt::format("{} reaches {:.6g} at step {}, past its limit of {}", requirements[k].name,
                                 extreme.value, extreme.step, brief(*limit))};
    }
  }
  return std::nullopt;
}

}  // namespace roacert
