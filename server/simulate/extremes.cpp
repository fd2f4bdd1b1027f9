// First every value is held constant: corners and samples of the starts and realisations together, and then
// random changes to the best of each extreme. Values that may change are then switched by push_output.
// Last, a run whose value could owe something to integration or to rounding is repeated by look_closer.
#include "server/simulate/extremes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "proto/expression/number.h"
#include "proto/io/stopwatch.h"
#include "server/simulate/bang_bang.h"
#include "server/simulate/closer_look.h"

namespace roacert {
namespace {

/// Twelve batches of runs: every corner of up to eight sides, and half as many points inside.
constexpr int kTrialCorners = 256;
constexpr int kTrialSamples = 128;
constexpr uint64_t kTrialSeed = 8;
/// A climb is a batch of random changes. A smooth peak is reached in about ten, so the first is only a cap.
constexpr int kMostClimbs = 40;
constexpr int kIdleClimbs = 3;
constexpr double kFinestChange = 2e-3;  // of a side; near a smooth peak it moves the value by its square

/// Runs last this many time constants past the latest `after`, and then as long as an extreme still grows by
/// more than kStillGrowing of its output's spread.
constexpr double kSettlingConstants = 8;
constexpr long kFewestSamples = 64;
constexpr long kMostSamples = 400'000;
constexpr double kStillGrowing = 1e-6;
/// Where the linear loop does not say when a run settles, it lasts at least this long.
constexpr long kFewestUnsettled = 4096;
/// A mode that decays by less than this in a step, or in a tick, never does.
constexpr double kNoDecay = 1e-9;
/// A run in continuous time has two samples in its fastest time constant, within these numbers in all.
constexpr double kFewestFlowSamples = 256;
constexpr double kMostFlowSamples = 8192;
/// The closer looks may go on this many seconds past the deadline, or as long as the search took, since a
/// breach refutes nothing without one.
constexpr double kLeastCheckingSeconds = 1;
/// What a flow that was not repeated may be off by, as a share of its output's size.
constexpr double kUncheckedShare = 1e-4;
/// Numbers that one trajectory may hold, and the variables along one sequence.
constexpr long kMostRecorded = 2'000'000;
constexpr long kMostTaped = 20'000'000;
/// The loop's terms times the steps of a sequence. One pass, which no deadline cuts, then takes half a
/// second.
constexpr long kMostPlayedTerms = 400'000'000;

/// A sequence is this many time constants long: what came earlier has faded to 1e-5.
constexpr double kRememberedConstants = 12;
constexpr long kLongestSequence = 20'000;  // steps; a witness carries all of them in the result
constexpr int kSwitchedConstants = 8;  // corners of the constants, each of which costs a search of its own
/// A limit lowers the damping, so a resonance takes longer to build up than the linear loop remembers.
constexpr double kResonatingConstants = 30;
constexpr long kPeriodsPerFold = 16;  // square waves lie 6 % apart
/// A value counts as past a limit only by more than this share of their sizes, which rounding cannot explain.
constexpr double kClearlyPast = 1e-9;

/// One extreme, as a maximum of sign times an output.
struct Record {
  int output;
  double sign;
  long after, until;  ///< the samples within its window, or next to it if it holds none
  double value = -HUGE_VAL;
  double time = 0;
  double error = 0;
  bool doubtful = false;  ///< see Runs
  Run run;
};

/// Of the slowest mode that decays, in samples or seconds; 0 if none does.
double slowest_time_constant(const WorstCase& cases) {
  double slowest = 0;
  for (const Simulator& simulator : cases.simulators()) {
    const Linearisation& linear = simulator.linear();
    for (const std::complex<double>& pole : linear.poles) {
      const double decay = linear.continuous ? -pole.real() : -std::log(std::abs(pole));
      if (decay * linear.tick > kNoDecay) slowest = std::max(slowest, 1 / decay);
    }
  }
  return slowest;
}

/// The last time that a window names, and whether one goes on from there for ever.
std::pair<double, bool> last_named(const std::vector<Times>& windows) {
  double last = 0;
  bool endless = false;
  for (const Times& window : windows) {
    last = std::max(last, std::isfinite(window.until) ? window.until : window.from);
    endless = endless || !std::isfinite(window.until);
  }
  return {last, endless};
}

long whole_samples(double samples) {
  constexpr double kBeyondAnyRun = 1e15;
  return static_cast<long>(std::min(samples, kBeyondAnyRun));
}

bool is_past(const Requirement& requirement, double sign, double value, double room) {
  const std::optional<Rational>& limit = sign > 0 ? requirement.max : requirement.min;
  return limit && sign * (value - to_double(*limit)) > room;
}

class ExtremeSearch {
 public:
  ExtremeSearch(const Loop& loop, const Box& box, const WorstCase& cases,
                const std::vector<Requirement>& requirements, Deadline deadline)
      : requirements_(requirements),
        windows_(windows_of(requirements)),
        dynamics_(sampled_for(cases, windows_)),
        longest_tape_(std::min(kMostTaped / dynamics_.variable_count(), kMostPlayedTerms / term_count(loop))),
        box_(box),
        ranges_(realisation_box(loop)),
        deadline_(std::move(deadline)),
        length_(samples_to_follow(cases, dynamics_, windows_)),
        time_constant_(std::max(slowest_time_constant(cases) / dynamics_.period(), 1.0)),
        closeness_{.longest_step = length_ <= kCloselyWatched ? 0.25 : 0.5} {
    for (int k = 0; k < std::ssize(windows_); ++k) {
      const long until = whole_samples(std::floor(windows_[k].until / dynamics_.period()));
      const long after = std::min(whole_samples(std::ceil(windows_[k].from / dynamics_.period())), until);
      for (const double sign : {-1, 1}) records_.push_back({k, sign, after, until});
    }
  }

  std::vector<OutputExtremes> run(double patience) {
    const bool switches = !dynamics_.changing().empty();
    const Stopwatch spent;
    hold(first_trials(), deadline_.share(switches ? 0.5 : 1));
    const double wanted = std::max(patience, spent.seconds());
    const double left = deadline_.seconds_left();
    const Deadline improving = wanted < left ? deadline_.share(wanted / left) : deadline_;
    const Deadline holding = improving.share(switches ? 0.5 : 1);
    const auto turn = [&](const Deadline& all, size_t k) {
      return all.share(1.0 / static_cast<double>(records_.size() - k));
    };
    for (size_t k = 0; k < records_.size(); ++k) climb(records_[k], turn(holding, k));
    for (size_t k = 0; switches && k < records_.size(); ++k) switch_values(records_[k], turn(improving, k));

    const Deadline checking = Deadline::in(
        std::max(deadline_.seconds_left(), 0.0) + std::max(kLeastCheckingSeconds, spent.seconds()),
        [this] { return deadline_.abandoned(); });
    std::vector<Record*> breaches_first;
    breaches_first.reserve(records_.size());
    for (Record& record : records_) breaches_first.push_back(&record);
    std::stable_partition(breaches_first.begin(), breaches_first.end(),
                          [&](const Record* record) { return is_breach(*record); });
    for (Record* record : breaches_first) check(*record, checking);

    std::vector<OutputExtremes> found(records_.size() / 2);
    for (Record& record : records_) {
      if (!std::isfinite(record.value)) continue;
      const long step = step_of(record);
      const long recorded =
          std::min(step + samples_in(kSettlingConstants, kLongestSequence), std::max(step + 1, length_));
      replay(dynamics_, record.run, std::min(recorded, kMostRecorded / dynamics_.state_count()), checking);
      Extreme& extreme = record.sign < 0 ? found[record.output].lowest : found[record.output].highest;
      extreme = {record.sign * record.value + 0.0, step, std::move(record.run), record.time, record.error};
    }
    return found;
  }

 private:
  long samples_in(double constants, long most) const {
    return std::clamp(whole_samples(constants * time_constant_), kFewestSamples, most);
  }

  long step_of(const Record& record) const {
    constexpr double kHair = 1e-9;  // of a sample: the division may fall just short of a whole number
    return whole_samples(std::floor(record.time / dynamics_.period() + kHair));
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

  /// Returns whether some extreme grew by a noticeable share of its output's spread.
  bool take_records(OutputScan& scan, std::span<const Run> trials) {
    bool grew = false;
    for (size_t r = 0; r < records_.size(); ++r) {
      Record& record = records_[r];
      const double before = record.value;
      std::optional<size_t> holder;
      for (size_t k = 0; k < trials.size(); ++k) {
        const OutputScan::Peak peak = scan.peak(k, record.output, record.sign);
        if (!(peak.value > record.value)) continue;
        record.value = peak.value;
        record.time = peak.time;
        holder = k;
      }
      if (!holder) continue;
      record.run = trials[*holder];
      record.doubtful = scan.runs().doubtful(*holder);
      grew = grew || !(record.value - before <= kStillGrowing * (record.value + records_[r ^ 1].value));
    }
    return grew;
  }

  void hold_batch(std::span<const Run> trials, const Deadline& deadline) {
    OutputScan scan(dynamics_, windows_, trials, closeness_);
    const auto [last, endless] = last_named(windows_);
    const long named = whole_samples(std::ceil(last / dynamics_.period()));
    scan.run_to(endless ? (named + length_) / 2 : length_, deadline);
    take_records(scan, trials);
    for (long tail = length_ - named; endless; tail = std::min(2 * tail, kMostSamples)) {
      const bool in_time = scan.run_to(named + tail, deadline);
      if (!take_records(scan, trials) || !in_time || tail >= kMostSamples) break;
    }
  }

  bool is_breach(const Record& record) const {
    return is_past(requirements_[record.output], record.sign, record.sign * record.value, 0);
  }

  /// Sets the record's error, and makes its value more exact.
  void check(Record& record, const Deadline& deadline) const {
    const RoughPeak rough{record.run,          record.output,   record.sign,
                          step_of(record) + 1, record.doubtful, is_breach(record)};
    if (!std::isfinite(record.value) || !(rough.refutes || rough.doubtful || dynamics_.flows())) return;
    const bool is_worth_it = rough.refutes || !dynamics_.flows() || rough.end <= kCloselyWatched;
    const std::optional<CheckedPeak> peak =
        is_worth_it ? look_closer(dynamics_, windows_, rough, deadline) : std::nullopt;
    if (peak && std::isfinite(peak->error)) {
      record.value = peak->value;
      record.time = peak->time;
      record.error = peak->error;
    } else if (peak || rough.refutes || rough.doubtful) {
      record.error = HUGE_VAL;
    } else {
      const Record& opposite = records_[2 * record.output + (record.sign < 0 ? 1 : 0)];
      record.error = kUncheckedShare * (std::abs(record.value) + std::abs(opposite.value));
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
      std::vector<Run> trials(kLanes, {record.run.start, record.run.realisation});
      for (size_t k = 0; k < kLanes; ++k) {
        if (k % 3 != 0) trials[k].start = changed(box_, trials[k].start, k);
        if (k % 3 != 1) trials[k].realisation = changed(ranges_, trials[k].realisation, k);
      }
      const double before = record.value;
      hold(trials, deadline);
      idle = record.value - before > kStillGrowing * std::abs(before) ? 0 : idle + 1;
    }
  }

  void push(const Record& record, Run run, long step, const Deadline& deadline) {
    if (step > longest_tape_ || deadline.passed()) return;
    run.sequence.assign(step + 1, run.realisation);
    const double value = push_output(dynamics_, box_, record.output, record.sign, run, deadline);
    keep_if_better(record, value, run);
  }

  /// The value is at the end of the run's sequence. A flow may go higher between the samples before it.
  void keep_if_better(const Record& record, double value, const Run& run) {
    if (!std::isfinite(value) || (value <= record.value && !dynamics_.flows())) return;
    OutputScan scan(dynamics_, windows_, {&run, 1}, closeness_);
    scan.run_to(std::ssize(run.sequence), {});
    take_records(scan, {&run, 1});
  }

  /// From the square wave that does most.
  void resonate(const Record& record, const Deadline& deadline) {
    const long steps =
        std::min(record.until, record.after + samples_in(kResonatingConstants, kLongestSequence));
    if (steps > longest_tape_) return;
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
    keep_if_better(record, pushed, best);
  }

  void switch_values(const Record& record, const Deadline& deadline) {
    if (!std::isfinite(record.value) || record.after > kMostSamples) return;
    const Run held{record.run.start, record.run.realisation};
    const long held_step = std::max(step_of(record), record.after);
    // Up to a horizon the loop may not forget at all.
    const bool ends_soon = record.until - record.after <= kLongestSequence;
    const long last =
        ends_soon ? record.until : record.after + samples_in(kRememberedConstants, kLongestSequence);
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

  const std::vector<Requirement>& requirements_;
  std::vector<Times> windows_;
  Dynamics dynamics_;
  long longest_tape_;  // the steps of a sequence that can be afforded
  const Box& box_;
  Box ranges_;
  Deadline deadline_;
  long length_;
  double time_constant_;  // in samples
  OutputScan::Closeness closeness_;
  std::vector<Record> records_;  // per requirement, the lowest and then the highest
  std::mt19937_64 random_{kTrialSeed};
  std::normal_distribution<double> normal_;
};

}  // namespace

Dynamics sampled_for(const WorstCase& cases, const std::vector<Times>& windows) {
  const Simulator& nominal = cases.nominal();
  if (!nominal.dynamics().continuous()) return nominal.dynamics();
  const double tick = nominal.linear().tick;
  const auto [last, endless] = last_named(windows);
  const double span =
      last + (endless ? kSettlingConstants * std::max(slowest_time_constant(cases), tick) : 0);
  return nominal.dynamics().sampled(
      span > 0 ? std::clamp(tick / 2, span / kMostFlowSamples, span / kFewestFlowSamples) : tick);
}

long samples_to_follow(const WorstCase& cases, const Dynamics& sampled, const std::vector<Times>& windows) {
  const auto [last, endless] = last_named(windows);
  const long named = whole_samples(std::ceil(last / sampled.period()));
  if (!endless) return named;
  const bool settles =
      !sampled.has_jumps() && std::ranges::all_of(cases.simulators(), [](const Simulator& simulator) {
        return simulator.equilibrium() && simulator.linear().radius < 1 - kNoDecay;
      });
  const long settling = whole_samples(kSettlingConstants * slowest_time_constant(cases) / sampled.period());
  // Whatever its poles, a loop may take a step for each state before anything shows.
  return named + std::clamp(settling + 2L * sampled.state_count(),
                            settles ? kFewestSamples : kFewestUnsettled, kMostSamples);
}

void replay(const Dynamics& dynamics, Run& run, long steps, const Deadline& deadline) {
  run.trajectory = {run.start};
  run.times = {0};
  Runs runs(dynamics, 1);
  runs.place(0, run.start, run.realisation);
  constexpr long kStepsPerGlance = 16;  // at the clock
  for (long step = 0; step < steps && !(step % kStepsPerGlance == 1 && deadline.passed()); ++step) {
    if (step <= std::ssize(run.sequence)) runs.choose(0, run.realisation_at(step));
    runs.evaluate();
    runs.advance();
    Point next = runs.state(0);
    if (!std::ranges::all_of(next, [](double value) { return std::isfinite(value); })) break;
    run.trajectory.push_back(std::move(next));
    run.times.push_back(static_cast<double>(step + 1) * dynamics.period());
  }
}

std::vector<OutputExtremes> find_extremes(const Loop& loop, const Box& box, const WorstCase& cases,
                                          const std::vector<Requirement>& requirements,
                                          const Deadline& deadline, double patience) {
  if (requirements.empty()) return {};
  return ExtremeSearch(loop, box, cases, requirements, deadline).run(patience);
}

const Extreme* breach_of(const Requirement& requirement, const OutputExtremes& seen) {
  const double size = std::max(std::abs(seen.lowest.value), std::abs(seen.highest.value));
  for (const auto& [sign, extreme] : {std::pair(1.0, &seen.highest), std::pair(-1.0, &seen.lowest)}) {
    const double noise = kClearlyPast * (std::isfinite(size) ? size : std::abs(extreme->value));
    if (is_past(requirement, sign, extreme->value, noise + extreme->error)) return extreme;
  }
  return nullptr;
}

std::optional<Failure> broken_requirement(const Box& box, const std::vector<Requirement>& requirements,
                                          const std::vector<OutputExtremes>& extremes) {
  for (size_t k = 0; k < requirements.size(); ++k) {
    const Extreme* extreme = breach_of(requirements[k], extremes[k]);
    if (extreme == nullptr) continue;
    const std::optional<Rational>& limit =
        extreme == &extremes[k].highest ? requirements[k].max : requirements[k].min;
    const std::vector<double>& times = extreme->run.times;
    const bool in_seconds = times.size() > 1 && times[1] != 1;
    return Failure{extreme->run, Failure::Kind::breaks_requirement, box.scale_of(extreme->run.start),
                   fmt::format("{} reaches {:.6g} at {}{:.9g}{}, past its limit of {}", requirements[k].name,
                               extreme->value, in_seconds ? "" : "step ", extreme->time,
                               in_seconds ? " s" : "", brief(limit.value_or(0)))};
  }
  return std::nullopt;
}

}  // namespace roacert
