#include "server/simulate/simulation.h"

#include <algorithm>
#include <cmath>

#include "server/linear/equilibrium.h"
#include "server/simulate/basin.h"
#include "server/simulate/trend.h"

namespace roacert {
namespace {

// Sizes are multiples of the states' typical sizes, or of the start if that is larger.
/// A run has diverged here, whatever its trend. A double still resolves a limit of size 1.
constexpr double kDiverged = 1e12;
/// A confirmation follows it on to the second of these sizes, far past any transient in sight. Its rate of
/// growth from the first on must be this share of the one before: an oscillation blurs either by less.
constexpr double kHalfWayOut = 1e70;
constexpr double kFarOut = 1e130;
constexpr double kUnslowedGrowth = 0.9;
/// Another point of rest, or a cycle, lies this share of the equilibrium's own size from it at least. Nearer,
/// it may be the same point: rounding stalls a slow mode there, and blurs Newton's method.
constexpr double kApart = 1e-7;
/// The noise in a run, as a share of the states' absolute values.
constexpr double kAbsoluteNoise = 1e-14;
/// A run that escapes without slowing has diverged from here on: no limit is left to meet.
constexpr double kEscaped = 30;
/// A recorded run ends when it has grown or shrunk by this factor, beyond which a plot shows nothing new.
constexpr double kPlotted = 1e3;
/// An opponent can push a run out of the basin of a fixed realisation, so it must get this much deeper in.
constexpr double kDeeperIfOpposed = 1e3;
/// Each changing value costs the opponent one more evaluation of the loop per step.
constexpr size_t kMostOpposed = 12;

/// A sampled loop takes strides if no mode moves by more than this share in a sample.
constexpr double kStridingSpeed = 0.004;
/// A run that is still lies at an equilibrium if Newton's method moves it by less than this share.
constexpr double kNewtonShare = 0.01;
/// A command this many times its limit does too little in a window to be told from nothing.
constexpr double kDwarfed = 1e9;

/// Time constants in a horizon: the slowest mode fades to 1e-11.
constexpr double kHorizonConstants = 25;
/// Each longer look at undecided runs is this many times the last, while their steps together stay below
/// kLongerWork, which is a few seconds.
constexpr long kLongerLook = 8;
constexpr double kLongerWork = 2e8;

/// The numbers of steps that suit a pace. An adaptive step covers, and costs, some ten samples.
struct Effort {
  long steps_per_look;
  long shortest_window, longest_window;
  long shortest_horizon, longest_horizon;
  long confirming_window;
  long longest_run;
  double cost;
  double noise;  ///< see TrendWatch: a thousand times the rounding, or twenty times the error of a step
};
constexpr Effort kSampling{16, 128, 4096, 4096, 100'000, 8192, 4'000'000, 1, 1e-12};
constexpr Effort kAdapting{4, 48, 1024, 1024, 20'000, 1024, 200'000, 10, 2e-5};

/// Twenty times the error of a plant's flow in a sample.
constexpr double kFlowNoise = 2e-7;

/// See TrendWatch::Options.
struct Strictness {
  double shrinkage, settled;
  bool confirms;
};
constexpr Strictness kFirstImpression{1e-3, 1e-2, false};
constexpr Strictness kConfirmation{1e-7, 1e-5, true};
/// A confirmation lasts this many of its first windows, which allows five comparisons.
constexpr long kConfirmingWindows = 64;
/// Its first window is two time constants if that is longer than usual, up to this multiple.
constexpr long kLongerWindow = 16;

/// `visited` covers three time constants, within these numbers of steps.
constexpr double kFewestVisits = 20;
constexpr double kMostVisits = 1000;

std::vector<CompiledPolynomial> rows_about(const RealMatrix& folded, const DelayLines& delays,
                                           const Point& centre) {
  std::vector<CompiledPolynomial> forms;
  forms.reserve(folded.size());
  for (const Point& row : folded) {
    const Point gradient = delays.unfold_gradient(row);
    forms.push_back(CompiledPolynomial::affine(gradient, -multiply({gradient}, centre)[0]));
  }
  return forms;
}

/// Tells growth that goes on from growth that is slowing, by its rate over two stretches.
class GrowthWatch {
 public:
  /// Whether a run that has grown by this factor, at this time, has shown that it diverges.
  bool is_endless(double growth, double time) {
    if (!(growth >= kDiverged) && !std::isnan(growth)) {
      *this = {};
      return false;
    }
    const Mark now{std::log(growth), time};
    if (!std::isfinite(growth)) return !slowed_;
    if (!first_) first_ = now;
    if (growth >= kHalfWayOut && !second_) {
      second_ = now;
    } else if (growth >= kFarOut && !slowed_ && time > second_->time) {
      slowed_ =
          second_->time > first_->time && rate(*second_, now) < kUnslowedGrowth * rate(*first_, *second_);
      return !slowed_;
    }
    return false;
  }

  bool slowed() const { return slowed_; }

 private:
  struct Mark {
    double size, time;  // the size as a logarithm
  };
  static double rate(const Mark& from, const Mark& to) {
    return (to.size - from.size) / (to.time - from.time);
  }

  std::optional<Mark> first_, second_;
  bool slowed_ = false;
};

/// One run in a Stepper's lane.
struct Watched {
  std::optional<size_t> run;
  long age = 0;
  double first_size = 1;
  Fate suspected = Fate::undecided;  ///< at the end of the last window
  GrowthWatch growth;
};

}  // namespace

/// What does not depend on the realisation.
struct Simulator::Shared {
  Dynamics dynamics;
  Point extent, scale;
  EquilibriumFinder finder;
};

struct Simulator::Data {
  std::shared_ptr<const Shared> shared;
  Realisation realisation;
  std::optional<Point> equilibrium;
  Linearisation linear;
  Stepper::Options stepping;
  double time_constant = 1;
  /// A run has arrived once the squares of these sum to at most `arrived`. Empty if there is no equilibrium.
  std::vector<CompiledPolynomial> basin;
  double arrived = 1;
  /// The largest absolute value of a state at the centre, in typical sizes.
  double absolute_size = 0;
  /// The states that are folded away, which it takes about as many samples to look at, or to pass through.
  long hidden = 0;

  Data(std::shared_ptr<const Shared> common, Realisation chosen);

  const Dynamics& dynamics() const { return shared->dynamics; }
  const Effort& effort() const { return stepping.pace == Pace::samples ? kSampling : kAdapting; }
  bool only_bounded() const { return !dynamics().rests() && !dynamics().disturbances().empty(); }
  long steps_for(double constants, long fewest, long most) const {
    return std::clamp(static_cast<long>(std::min(constants * time_constant, 1e9)), fewest, most);
  }
  long first_window() const {
    return std::max(steps_for(2, effort().shortest_window, effort().longest_window), 4 * hidden);
  }

  /// The distance from the equilibrium in typical sizes; infinite after an overflow.
  double size(const Point& x) const {
    double most = 0;
    for (size_t i = 0; i < x.size(); ++i)
      most =
          std::isnan(x[i]) ? HUGE_VAL : std::max(most, std::abs(x[i] - stepping.centre[i]) / linear.scale[i]);
    return most;
  }

  bool in_basin(const Point& x) const {
    double distance = 0;
    for (const CompiledPolynomial& row : basin) distance += std::pow(row(x), 2);
    return !basin.empty() && distance <= arrived;
  }

  /// Rounding can stall a run that is only slow, so an equilibrium must be found where it stands.
  /// One that still moves must be drawn to it, and not just pass a saddle.
  bool rests_at(const Point& x, const Realisation& values, bool moving) const {
    const std::optional<Point> root = newton(dynamics(), x, values, linear.scale);
    if (!root) return false;
    Point moved = stepping.centre;
    for (size_t i = 0; i < x.size(); ++i) moved[i] += (*root)[i] - x[i];
    if (!(size(moved) <= kNewtonShare * std::min(size(x), 1.0))) return false;
    return !moving || linearise_at(dynamics(), *root, values, linear.scale).radius < 1;
  }

  /// Whether x is so far past a limit that rounding hides what the limited command still does.
  bool dwarfs_a_limit(const Point& x, const Realisation& values) const {
    const std::vector<double> here = dynamics().variables(x, values);
    const std::vector<double> at_rest = dynamics().variables(stepping.centre, values);
    const std::vector<bool> on_boundary =
        dynamics().tangents(stepping.centre, values, blur_at(stepping.centre, linear.scale)).on_boundary;
    return std::ranges::any_of(dynamics().switches(), [&](int j) {
      const double room = dynamics().room(j, at_rest);
      return !on_boundary[j] && dynamics().room(j, here) > kDwarfed * room;
    });
  }

  Fate fate_of(Trend trend, const Stepper& stepper, size_t lane, double growth) const {
    if (trend == Trend::none) return Fate::undecided;
    if (trend == Trend::escaping) {  // a trim just past a limit winds up slowly, with nowhere to come back to
      const bool lost = growth >= kEscaped || (!equilibrium && !only_bounded());
      return lost ? Fate::diverges : Fate::undecided;
    }
    if (only_bounded()) return Fate::converges;
    if (equilibrium && size(stepper.state(lane)) <= kApart * absolute_size)
      return trend == Trend::steady ? Fate::undecided : Fate::converges;
    if (dwarfs_a_limit(stepper.state(lane), stepper.realisation(lane))) return Fate::undecided;
    if (trend == Trend::steady) return Fate::cycles;
    const bool rests = rests_at(stepper.state(lane), stepper.realisation(lane), trend == Trend::settling);
    return rests ? Fate::rests_elsewhere : Fate::undecided;
  }

  /// In each lane: the square of the distance in the basin's measure, and the sum of the states' sizes.
  std::pair<Lanes, Lanes> distances(const Stepper& stepper) const {
    Lanes distance{};
    Lanes sizes{};
    for (const CompiledPolynomial& row : basin) {
      const Lanes value = row(stepper.states());
      for (size_t k = 0; k < kLanes; ++k) distance[k] += value[k] * value[k];
    }
    for (const int i : stepper.live_states()) {
      const Lanes& x = stepper.states()[i];
      const double centre = stepping.centre[i];
      const double per_scale = 1 / linear.scale[i];
      for (size_t k = 0; k < kLanes; ++k) sizes[k] += std::abs(x[k] - centre) * per_scale;
    }
    return {distance, sizes};
  }

  TrendWatch trend_watch(const Stepper& stepper, long window, const Strictness& strictness) const {
    // A bounded run may swing less than before.
    TrendWatch::Options options{stepper.live_states(),
                                {},
                                {},
                                effort().noise,
                                only_bounded() ? 1 : strictness.shrinkage,
                                strictness.settled,
                                window,
                                kAbsoluteNoise * absolute_size};
    if (dynamics().flows()) options.noise = kFlowNoise;
    for (const int i : options.states) {
      options.centre.push_back(stepping.centre[i]);
      options.scale.push_back(linear.scale[i]);
    }
    return TrendWatch(std::move(options));
  }

  std::vector<Fate> watch(const std::vector<Point>& starts, long steps, long window,
                          const Strictness& strictness, const Deadline& deadline) const;
};

Simulator::Data::Data(std::shared_ptr<const Shared> common, Realisation chosen)
    : shared(std::move(common)),
      realisation(std::move(chosen)),
      equilibrium(shared->finder.find(realisation)) {
  stepping.centre = equilibrium.value_or(Point(shared->scale.size()));
  stepping.scale = shared->scale;
  linear = equilibrium ? linearise_at(dynamics(), *equilibrium, realisation, shared->scale)
                       : shared->finder.linearise_unlimited(realisation);
  if (equilibrium) {
    basin = rows_about(sure_basin(dynamics(), *equilibrium, realisation, linear, shared->extent),
                       dynamics().delays(), *equilibrium);
  }
  for (size_t i = 0; i < linear.scale.size(); ++i)
    absolute_size = std::max(
        absolute_size, (std::abs(dynamics().origin()[i]) + std::abs(stepping.centre[i])) / linear.scale[i]);
  hidden = std::ssize(linear.scale) - std::ssize(linear.a);

  double fastest = linear.poles.empty() ? HUGE_VAL : 0;  // change per sample
  for (const std::complex<double>& pole : linear.poles) fastest = std::max(fastest, std::abs(pole - 1.0));
  if (linear.continuous) {
    stepping.pace = Pace::integration;
    stepping.tick = linear.tick;
  } else if (fastest < kStridingSpeed && !dynamics().has_jumps() && !dynamics().flows() &&
             dynamics().delays().lines().size() == linear.scale.size()) {
    stepping.pace = Pace::strides;
    stepping.tick = fastest > 0 ? 1 / fastest : 1;
  }
  // An adaptive step is about half a tick. A pole on the edge has no time constant, and gets the least
  // effort.
  constexpr double kNoGrowth = 1e-9;
  const double step = stepping.pace == Pace::samples ? 1 : stepping.tick / 2;
  const double growth = std::abs(linear.growth) * step;
  if (growth > kNoGrowth) time_constant = std::max(1 / growth, 1.0);
}

std::vector<Fate> Simulator::Data::watch(const std::vector<Point>& starts, long steps, long window,
                                         const Strictness& strictness, const Deadline& deadline) const {
  std::vector<Fate> fates(starts.size(), Fate::undecided);
  std::vector<Watched> lanes(std::min(kLanes, starts.size()));
  Stepper stepper(dynamics(), stepping, lanes.size());
  TrendWatch trends = trend_watch(stepper, window, strictness);
  const long steps_per_look = std::max(effort().steps_per_look, hidden);
  for (size_t started = 0;;) {
    bool busy = false;
    for (size_t k = 0; k < lanes.size(); ++k) {
      if (!lanes[k].run && started < starts.size()) {
        lanes[k] = {started, 0, std::max(size(starts[started]), 1.0)};
        stepper.place(k, starts[started++], realisation);
        trends.restart(k);
      }
      busy = busy || lanes[k].run.has_value();
    }
    if (!busy || deadline.passed()) return fates;
    for (long step = 0; step < steps_per_look; ++step) {
      stepper.step();
      trends.see(stepper.states());
      if (stepping.pace != Pace::samples) trends.see(stepper.turns());
    }
    stepper.drop_vanished();
    stepper.unroll();

    const auto [distance, sizes] = distances(stepper);
    for (size_t k = 0; k < lanes.size(); ++k) {
      Watched& lane = lanes[k];
      if (!lane.run) continue;
      lane.age += steps_per_look;
      const double growth = sizes[k] / lane.first_size;
      Fate& fate = fates[*lane.run];
      if (stepper.left_domain(k)) {
        fate = Fate::leaves_domain;
      } else if (!stepper.abandoned(k) &&
                 (strictness.confirms ? lane.growth.is_endless(growth, stepper.time(k))
                                      : !(growth < kDiverged))) {
        fate = Fate::diverges;
      } else if (stepper.abandoned(k) || !std::isfinite(growth)) {
        lane.age = steps;
      } else if (!basin.empty() && distance[k] <= arrived) {
        fate = Fate::converges;
      } else if (const std::optional<Trend> trend = trends.judge(k, lane.age);
                 trend && !lane.growth.slowed()) {
        const Fate seen = fate_of(*trend, stepper, k, growth);
        if (!strictness.confirms || !fails(seen) || seen == lane.suspected) fate = seen;
        lane.suspected = seen;
      }
      if (fate == Fate::undecided && lane.age < steps) continue;
      lane.run.reset();
      stepper.place(k, stepping.centre, realisation);
    }
  }
}

Simulator::Simulator(const Loop& loop, const Point& extent, Realisation realisation, Point start) {
  const Dynamics dynamics(loop);
  const Point scale = typical_sizes(loop, dynamics, extent, realisation);
  start.resize(scale.size());
  const EquilibriumFinder finder(loop, dynamics, scale, std::move(start));
  data_ = std::make_shared<Data>(std::make_shared<Shared>(Shared{dynamics, extent, scale, finder}),
                                 std::move(realisation));
}

Simulator Simulator::with(Realisation realisation) const {
  return Simulator(std::make_shared<Data>(data_->shared, std::move(realisation)));
}

std::optional<Simulator> Simulator::opposed(Aim aim) const {
  const size_t changing = dynamics().disturbances().size();
  if (changing == 0 || changing > kMostOpposed || data_->hidden > 0 || !data_->equilibrium)
    return std::nullopt;
  const std::optional<RealMatrix> future = future_size(linear());
  if (!future) return std::nullopt;
  auto data = std::make_shared<Data>(*data_);
  data->stepping.opposed =
      aim == Aim::future ? rows_about(*future, dynamics().delays(), data->stepping.centre) : data->basin;
  data->arrived = 1 / (kDeeperIfOpposed * kDeeperIfOpposed);
  return Simulator(std::move(data));
}

const Dynamics& Simulator::dynamics() const {
  return data_->dynamics();
}

const Realisation& Simulator::realisation() const {
  return data_->realisation;
}

const std::optional<Point>& Simulator::equilibrium() const {
  return data_->equilibrium;
}

const Linearisation& Simulator::linear() const {
  return data_->linear;
}

bool Simulator::only_bounded() const {
  return data_->only_bounded();
}

bool Simulator::is_opposed() const {
  return !data_->stepping.opposed.empty();
}

Pace Simulator::pace() const {
  return data_->stepping.pace;
}

double Simulator::time_constant() const {
  return data_->time_constant;
}

long Simulator::horizon() const {
  return std::max(
      data_->steps_for(kHorizonConstants, data_->effort().shortest_horizon, data_->effort().longest_horizon),
      8 * data_->first_window());
}

std::vector<Fate> Simulator::fates(const std::vector<Point>& starts, long steps,
                                   const Deadline& deadline) const {
  const Data& d = *data_;
  const auto look = [&](const std::vector<Point>& points, long length) {
    return d.watch(points, length, d.first_window(), kFirstImpression, deadline);
  };
  std::vector<Fate> found = look(starts, steps > 0 ? steps : horizon());
  if (steps > 0) return found;
  for (steps = kLongerLook * horizon(); steps <= d.effort().longest_run; steps *= kLongerLook) {
    std::vector<size_t> open;
    for (size_t i = 0; i < starts.size(); ++i) {
      if (found[i] == Fate::undecided) open.push_back(i);
    }
    const double affordable = kLongerWork / (d.effort().cost * static_cast<double>(steps));
    open.resize(std::min(open.size(), static_cast<size_t>(affordable)));
    // A batch at a time, so that runs which nothing decides cost only one.
    for (size_t first = 0; first < open.size(); first += kLanes) {
      std::vector<Point> batch;
      for (size_t k = first; k < std::min(first + kLanes, open.size()); ++k) batch.push_back(starts[open[k]]);
      const std::vector<Fate> later = look(batch, steps);
      if (std::ranges::count(later, Fate::undecided) == std::ssize(later)) return found;
      for (size_t k = 0; k < later.size(); ++k) found[open[first + k]] = later[k];
    }
  }
  return found;
}

std::vector<Fate> Simulator::confirmed_fates(const std::vector<Point>& starts,
                                             const Deadline& deadline) const {
  const Data& d = *data_;
  const long usual = d.effort().confirming_window;
  const long window = std::max(d.steps_for(2, usual, kLongerWindow * usual), 4 * d.first_window());
  return d.watch(starts, std::max(kConfirmingWindows * window, kLongerLook * horizon()), window,
                 kConfirmation, deadline);
}

Run Simulator::record(const Point& start, long most_steps, double longest, const Deadline& deadline,
                      double until) const {
  const Data& d = *data_;
  Stepper stepper(dynamics(), d.stepping, 1);
  stepper.place(0, start, d.realisation);
  if (std::isfinite(longest)) stepper.limit_steps(longest);
  Run run{start, d.realisation, {}, {start}, {0}};
  const double first = d.size(start);
  for (long step = 0; step < most_steps && run.times.back() < until && !deadline.passed(); ++step) {
    stepper.step();
    Point x = stepper.state(0);
    const double size = d.size(x);
    if (std::isinf(size) || stepper.left_domain(0)) break;
    if (stepper.time(0) == run.times.back()) continue;
    const bool ends = size > kPlotted * std::max(first, 1.0) || (size <= first / kPlotted && d.in_basin(x));
    if (is_opposed()) run.sequence.push_back(stepper.realisation(0));
    run.trajectory.push_back(std::move(x));
    run.times.push_back(stepper.time(0));
    if (ends) break;
  }
  return run;
}

std::vector<Point> Simulator::visited(const std::vector<Point>& starts, const Deadline& deadline) const {
  const Data& d = *data_;
  // Without a time constant, samples must go far; adaptive steps lengthen by themselves.
  const double sampled = 3 / (1 - std::min(d.linear.radius, 1 - 1 / kMostVisits));
  const double wanted = pace() == Pace::samples ? sampled : 3 * time_constant();
  const double steps =
      std::clamp(wanted, std::min(kFewestVisits + dynamics().state_count(), kMostVisits), kMostVisits);
  // Time by time, as a caller may keep only the first of them.
  std::vector<std::vector<Point>> by_time;
  for (size_t first = 0; first < starts.size() && (first == 0 || !deadline.passed()); first += kLanes) {
    const size_t used = std::min(kLanes, starts.size() - first);
    Stepper stepper(dynamics(), d.stepping, used);
    for (size_t k = 0; k < used; ++k) stepper.place(k, starts[first + k], d.realisation);
    size_t visit = 0;
    for (int step = 0, next = 0; step < steps; ++step, stepper.step()) {
      if (step < next) continue;
      by_time.resize(std::max(by_time.size(), ++visit));
      for (size_t k = 0; k < used; ++k) by_time[visit - 1].push_back(stepper.state(k));
      next = 1 + step + step / 3;
    }
  }
  std::vector<Point> all;
  for (std::vector<Point>& points : by_time) std::ranges::move(points, std::back_inserter(all));
  return all;
}

}  // namespace roacert
