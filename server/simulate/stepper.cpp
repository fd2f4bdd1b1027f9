// Strides integrate the smooth curve through a sampled loop's states. With g(x) = x+ - x, its slope per
// sample is g(x) - (g(x+) - g(x))/2, up to third differences. Those are negligible where the error estimate
// accepts a long stride; elsewhere the samples are taken one by one.
#include "server/simulate/stepper.h"

#include <algorithm>
#include <cmath>

namespace roacert {
namespace {

/// The error allowed in a step, as a share of the state's size. It moves the edge of a region of attraction
/// by far less than the search for failures resolves.
constexpr double kStepError = 1e-6;
/// The same within a sample. It is smaller, as the samples are many.
constexpr double kFlowError = 1e-8;
constexpr double kShortestStride = 16;   // samples; a stride costs about as many
constexpr double kFirstLength = 0.05;    // ticks
constexpr double kLongestLength = 1e30;  // ticks; it only keeps the step of a run at rest finite
/// A run that must take shorter steps than this, in ticks, to stay in a function's domain has reached its
/// edge.
constexpr double kShortestLength = 1e-12;
constexpr double kVanished = 1e-40;  // of a state's size; its seventh power is still a normal number

/// On the cubic with these values and slopes at 0 and 1, the value about where its slope is 0; `to` if that
/// is not between them.
double turning_value(double from, double to, double slope_from, double slope_to) {
  if (!(slope_from * slope_to < 0)) return to;
  const double t = slope_from / (slope_from - slope_to);
  const double rise = to - from;
  return from + t * rise + t * (1 - t) * ((1 - t) * (slope_from - rise) - t * (slope_to - rise));
}

}  // namespace

Stepper::Stepper(const Dynamics& dynamics, const Options& options, size_t used)
    : options_(options),
      used_(used),
      runs_(dynamics, used),
      flow_{.tolerance = kFlowError},
      longest_(kLongestLength * options.tick) {
  if (options.pace != Pace::samples || !options.opposed.empty()) scratch_.resize(dynamics.state_count());
  if (options.pace == Pace::samples) return;
  turns_ = scratch_;
  method_.emplace(scratch_.size() * used);
}

void Stepper::place(size_t lane, const Point& x, const Realisation& realisation) {
  runs_.place(lane, x, realisation);
  time_[lane] = 0;
  length_[lane] = options_.pace == Pace::strides ? kShortestStride : kFirstLength * options_.tick;
  outside_.reset(lane);
}

void Stepper::drop_vanished() {
  for (const int i : live_states()) {
    const double least = kVanished * options_.scale[i];
    for (double& value : runs_.variables()[i]) value = std::abs(value) < least ? 0 : value;
  }
}

void Stepper::step() {
  if (!options_.opposed.empty()) oppose();
  if (options_.pace == Pace::samples || (options_.pace == Pace::strides && longest_ < kShortestStride))
    return sample();
  const auto too_short = [](double length) { return length < kShortestStride; };
  if (options_.pace == Pace::strides && std::any_of(length_.begin(), length_.begin() + used_, too_short)) {
    for (int k = 0; k < kShortestStride; ++k) sample();
    for (double& length : length_) length = std::max(length, kShortestStride);
  }
  integrate();
}

void Stepper::sample() {
  runs_.evaluate();
  runs_.advance(flow_);
  for (double& time : time_) time += 1;
}

void Stepper::rates(const std::vector<double>& x, std::vector<double>& out) {
  const Dynamics& dynamics = runs_.dynamics();
  const std::span<Lanes> trial = runs_.variables();
  const int n = dynamics.state_count();
  for (int i = 0; i < n; ++i) std::copy_n(&x[i * used_], used_, trial[i].begin());
  runs_.evaluate();
  trial_outside_ |= runs_.undefined();
  for (int i = 0; i < n; ++i) scratch_[i] = dynamics.change(i, trial);
  if (options_.pace == Pace::strides) {
    for (int i = 0; i < n; ++i) {
      for (size_t k = 0; k < used_; ++k) trial[i][k] += scratch_[i][k];
    }
    runs_.evaluate();
    for (int i = 0; i < n; ++i) {
      const Lanes later = dynamics.change(i, trial);
      for (size_t k = 0; k < kLanes; ++k) scratch_[i][k] -= (later[k] - scratch_[i][k]) / 2;
    }
  }
  for (int i = 0; i < n; ++i) {
    for (size_t k = 0; k < used_; ++k) out[i * used_ + k] = length_[k] * scratch_[i][k];
  }
}

void Stepper::integrate() {
  const size_t n = scratch_.size();
  DormandPrince& work = *method_;
  const std::span<Lanes> variables = runs_.variables();
  for (double& length : length_) length = std::min(length, longest_);
  for (size_t i = 0; i < n; ++i) std::copy_n(variables[i].begin(), used_, &work.from[i * used_]);
  std::ranges::copy(states(), turns_.begin());
  trial_outside_.reset();
  rates(work.from, work.rate_from);
  outside_ |= trial_outside_;
  runs_.anchor_poles(Runs::Mask().set());
  work.step([this](const auto& x, auto& out) { rates(x, out); });
  for (size_t i = 0; i < n; ++i) std::copy_n(&work.from[i * used_], used_, variables[i].begin());

  for (size_t k = 0; k < used_; ++k) {
    double size = 0;
    for (size_t i = 0; i < n; ++i)
      size = std::max(size, std::abs(variables[i][k] - options_.centre[i]) / options_.scale[i]);
    double excess = 0;  // the largest error, as a multiple of what is allowed
    for (size_t i = 0; i < n; ++i) {
      const double own = std::abs(variables[i][k] - options_.centre[i]);
      const double allowed = kStepError * (own + std::clamp(size, kVanished, 1.0) * options_.scale[i]);
      const double error = std::abs(work.error[i * used_ + k]);
      excess = std::isnan(error) ? HUGE_VAL : std::max(excess, error / allowed);
    }
    if (excess <= 1) {
      for (size_t i = 0, at = k; i < n; ++i, at += used_) {
        variables[i][k] = work.to[at];
        turns_[i][k] = turning_value(work.from[at], work.to[at], work.rate_from[at], work.rate_to[at]);
      }
      time_[k] += length_[k];
    } else if (trial_outside_[k] && length_[k] < kShortestLength * options_.tick) {
      outside_.set(k);
    }
    length_[k] = DormandPrince::resized(length_[k], excess);
  }
}

/// At the next sample, or a short time ahead.
Lanes Stepper::opposed_size() {
  const double ahead = options_.pace == Pace::integration ? kFirstLength * options_.tick : 1;
  runs_.evaluate();
  for (const int i : live_states()) {
    const Lanes change = runs_.dynamics().change(i, runs_.variables());
    for (size_t k = 0; k < kLanes; ++k) scratch_[i][k] = states()[i][k] + ahead * change[k];
  }
  Lanes size{};
  for (const CompiledPolynomial& row : options_.opposed) {
    const Lanes value = row(scratch_);
    for (size_t k = 0; k < kLanes; ++k) size[k] += value[k] * value[k];
  }
  return size;
}

void Stepper::oppose() {
  const std::vector<int>& disturbances = runs_.dynamics().disturbances();
  // What a delay line will hold is the same for either choice.
  unroll();
  for (const std::vector<int>& line : runs_.dynamics().delays().lines()) {
    for (size_t depth = 1; depth < line.size(); ++depth) scratch_[line[depth]] = states()[line[depth - 1]];
  }
  for (const int j : disturbances) {
    for (double& position : runs_.positions(j)) position = position < 0 ? -1 : 1;
  }
  Lanes best = opposed_size();
  for (const int j : disturbances) {
    for (double& position : runs_.positions(j)) position = -position;
    const Lanes flipped = opposed_size();
    Lanes& positions = runs_.positions(j);
    for (size_t k = 0; k < kLanes; ++k) {
      positions[k] = flipped[k] > best[k] ? positions[k] : -positions[k];
      best[k] = std::max(best[k], flipped[k]);
    }
  }
}

}  // namespace roacert
