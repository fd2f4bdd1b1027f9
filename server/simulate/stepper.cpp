// A step of an adaptive length is Dormand and Prince's, from Boost.Odeint. All lanes take it together as one
// system over a time of 1, with each lane's rates multiplied by its own length of step.
//
// Strides integrate the smooth curve through a sampled loop's states. With g(x) = x+ - x, its slope per
// sample is g(x) - (g(x+) - g(x))/2, up to third differences. Those are negligible where the error estimate
// accepts a long stride; elsewhere the samples are taken one by one.
#include "server/simulate/stepper.h"

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

namespace roacert {
namespace {

/// The error allowed in a step, as a share of the state's size. It moves the edge of a region of attraction
/// by far less than the search for failures resolves.
constexpr double kStepError = 1e-6;
constexpr double kShortestStride = 16;  // samples; a stride costs about as many
constexpr double kFirstLength = 0.05;   // ticks
constexpr double kLongestLength = 1e30;
/// A run that must take shorter steps than this, in ticks, to stay in a function's domain has reached its
/// edge.
constexpr double kShortestLength = 1e-12;
/// The usual control of a fifth-order step: aim a little short, and change the length at most fivefold.
constexpr double kSafety = 0.9;
constexpr double kMostChange = 5;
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

struct Stepper::Integrator {
  boost::numeric::odeint::runge_kutta_dopri5<std::vector<double>> method;
  std::vector<double> from, to, rate_from, rate_to, error;
};

Stepper::Stepper(Dynamics dynamics, const Options& options, size_t used)
    : dynamics_(std::move(dynamics)),
      options_(options),
      used_(used),
      variables_(dynamics_.variable_count(), Lanes{}),
      realisations_(dynamics_.variable_count() - dynamics_.state_count(), Lanes{}),
      trial_(variables_),
      scratch_(dynamics_.state_count(), Lanes{}),
      turns_(scratch_),
      longest_(kLongestLength * options.tick) {
  if (options.pace == Pace::samples) return;
  const std::vector<double> flat(scratch_.size() * used);
  integrator_ = std::make_unique<Integrator>(Integrator{{}, flat, flat, flat, flat, flat});
}

Stepper::~Stepper() = default;

void Stepper::place(size_t lane, const Point& x, const Realisation& realisation) {
  for (size_t i = 0; i < x.size(); ++i) variables_[i][lane] = x[i];
  for (size_t j = 0; j < realisations_.size(); ++j)
    realisations_[j][lane] = j < realisation.size() ? realisation[j] : 0;
  time_[lane] = 0;
  length_[lane] = options_.pace == Pace::strides ? kShortestStride : kFirstLength * options_.tick;
  outside_.reset(lane);
}

Point Stepper::state(size_t lane) const {
  Point x(scratch_.size());
  for (size_t i = 0; i < x.size(); ++i) x[i] = variables_[i][lane];
  return x;
}

Realisation Stepper::realisation(size_t lane) const {
  Realisation values(realisations_.size());
  for (size_t j = 0; j < values.size(); ++j) values[j] = realisations_[j][lane];
  return values;
}

void Stepper::drop_vanished() {
  for (size_t i = 0; i < scratch_.size(); ++i) {
    const double least = kVanished * options_.scale[i];
    for (double& value : variables_[i]) value = std::abs(value) < least ? 0 : value;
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
  outside_ |= dynamics_.complete(variables_, realisations_, used_);
  dynamics_.advance(variables_, scratch_);
  for (double& time : time_) time += 1;
}

void Stepper::rates(const std::vector<double>& x, std::vector<double>& out) {
  const int n = dynamics_.state_count();
  for (int i = 0; i < n; ++i) std::copy_n(&x[i * used_], used_, trial_[i].begin());
  trial_outside_ |= dynamics_.complete(trial_, realisations_, used_);
  for (int i = 0; i < n; ++i) scratch_[i] = dynamics_.change(i, trial_);
  if (options_.pace == Pace::strides) {
    for (int i = 0; i < n; ++i) {
      for (size_t k = 0; k < kLanes; ++k) trial_[i][k] += scratch_[i][k];
    }
    dynamics_.complete(trial_, realisations_, used_);
    for (int i = 0; i < n; ++i) {
      const Lanes later = dynamics_.change(i, trial_);
      for (size_t k = 0; k < kLanes; ++k) scratch_[i][k] -= (later[k] - scratch_[i][k]) / 2;
    }
  }
  for (int i = 0; i < n; ++i) {
    for (size_t k = 0; k < used_; ++k) out[i * used_ + k] = length_[k] * scratch_[i][k];
  }
}

void Stepper::integrate() {
  const size_t n = scratch_.size();
  Integrator& work = *integrator_;
  for (double& length : length_) length = std::min(length, longest_);
  for (size_t i = 0; i < n; ++i) std::copy_n(variables_[i].begin(), used_, &work.from[i * used_]);
  std::ranges::copy(states(), turns_.begin());
  trial_outside_.reset();
  rates(work.from, work.rate_from);
  outside_ |= trial_outside_;
  work.method.do_step([this](const auto& x, auto& out, double /*time*/) { rates(x, out); }, work.from,
                      work.rate_from, 0.0, work.to, work.rate_to, 1.0, work.error);

  for (size_t k = 0; k < used_; ++k) {
    double size = 0;
    for (size_t i = 0; i < n; ++i)
      size = std::max(size, std::abs(variables_[i][k] - options_.centre[i]) / options_.scale[i]);
    double excess = 0;  // the largest error, as a multiple of what is allowed
    for (size_t i = 0; i < n; ++i) {
      const double own = std::abs(variables_[i][k] - options_.centre[i]);
      const double allowed = kStepError * (own + std::clamp(size, kVanished, 1.0) * options_.scale[i]);
      const double error = std::abs(work.error[i * used_ + k]);
      excess = std::isnan(error) ? HUGE_VAL : std::max(excess, error / allowed);
    }
    if (excess <= 1) {
      for (size_t i = 0, at = k; i < n; ++i, at += used_) {
        variables_[i][k] = work.to[at];
        turns_[i][k] = turning_value(work.from[at], work.to[at], work.rate_from[at], work.rate_to[at]);
      }
      time_[k] += length_[k];
    } else if (trial_outside_[k] && length_[k] < kShortestLength * options_.tick) {
      outside_.set(k);
    }
    length_[k] *= std::clamp(kSafety * std::pow(excess, -0.2), 1 / kMostChange, kMostChange);
  }
}

/// At the next sample, or a short time ahead.
Lanes Stepper::opposed_size() {
  const int n = dynamics_.state_count();
  const double ahead = options_.pace == Pace::integration ? kFirstLength * options_.tick : 1;
  dynamics_.complete(variables_, realisations_, used_);
  for (int i = 0; i < n; ++i) {
    const Lanes change = dynamics_.change(i, variables_);
    for (size_t k = 0; k < kLanes; ++k) scratch_[i][k] = variables_[i][k] + ahead * change[k];
  }
  Lanes size{};
  for (const CompiledPolynomial& row : options_.opposed) {
    const Lanes value = row(scratch_);
    for (size_t k = 0; k < kLanes; ++k) size[k] += value[k] * value[k];
  }
  return size;
}

void Stepper::oppose() {
  for (const int j : dynamics_.changing()) {
    for (double& position : realisations_[j]) position = position < 0 ? -1 : 1;
  }
  Lanes best = opposed_size();
  for (const int j : dynamics_.changing()) {
    Lanes& positions = realisations_[j];
    for (double& position : positions) position = -position;
    const Lanes flipped = opposed_size();
    for (size_t k = 0; k < kLanes; ++k) {
      positions[k] = flipped[k] > best[k] ? positions[k] : -positions[k];
      best[k] = std::max(best[k], flipped[k]);
    }
  }
}

}  // namespace roacert
