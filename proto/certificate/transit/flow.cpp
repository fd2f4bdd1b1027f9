#include "proto/certificate/transit/flow.h"

#include <cstdint>
#include <utility>

namespace roacert::kernel {
namespace {

/// A tube grows to what the last try needed, so the first tries of a run find its size.
constexpr int kMostTubes = 6;
/// The box is this much wider than the last one needed, as each that fails costs a whole evaluation.
constexpr double kBoxRoom = 1.4;
/// A box is never empty, as a run must be strictly inside it, and A is read by dividing by it.
constexpr double kLeastBox = 0x1p-300;
/// The last matrix serves again while its difference from the new one adds no more than this share to the
/// errors.
constexpr double kStaleShare = 0.1;
/// A calm substep adds less than this share of each state's size.
constexpr double kCalmShare = 0x1p-28;
/// Its box is below this share, which each halving of the run halves, so that the outputs' tubes gain from
/// them.
constexpr double kCalmBox = 0x1p-3;

/// At least the sum of the sizes of the weights from `first` up to `end`.
double part_spread(const Form& form, size_t first, size_t end) {
  end = std::min(end, form.weights.size());
  const size_t whole_lanes = first == 0 ? end / kLane * kLane : 0;
  double sum = sum_of_sizes(form.weights.data(), whole_lanes);
  for (size_t j = first + whole_lanes; j < end; ++j) sum += std::abs(form.weights[j]);
  return grown(sum);
}

}  // namespace

Flow::Flow(Machine& machine)
    : machine_(machine),
      n_(machine.tape.flowing.size()),
      miss_(n_),
      starts_(n_),
      increments_(n_),
      rates_(n_),
      slopes_(n_) {}

size_t Flow::take_symbols(size_t first, int halvings) {
  calm_box_ = std::ldexp(kCalmBox, -halvings);
  tau_ = first;
  forget_guess();
  return n_ == 0 ? 0 : 1 + n_;
}

void Flow::forget_guess() {
  move_.assign(n_, 0);
  box_.assign(n_, kLeastBox);
  propagator_.reset();
  guessed_for_ = 0;
  is_calm_ = false;
}

// Each state becomes x(0) + m (1 + tau)/2 + E eta.
void Flow::lay_tube() {
  for (size_t i = 0; i < n_; ++i) {
    Form& tube = state(i) = starts_[i];
    tube.centre += move_[i] / 2;
    tube.error = grown(tube.error + kRounding * std::abs(tube.centre));
    tube.add_weight(tau_, move_[i] / 2);
    tube.add_weight(eta(i), box_[i]);
    tube.seal(starts_[i].range + Span(0).hull(move_[i]) + Span(-box_[i], box_[i]));
  }
}

// Reads A from the weights of the eta, unless the last one still serves. Any A is sound. False if a
// derivative has no value on the tube, or A is too large.
bool Flow::linearise(double h, size_t steady_symbols) {
  bool is_stale = !propagator_;
  for (size_t i = 0; i < n_; ++i) {
    const Form& f = rate(i);
    if (!f.is_defined()) return false;
    double gap = 0;
    double size = 0;
    for (size_t j = 0; j < n_; ++j) {
      const double reach = 1 + kStaleShare * std::abs(move_[j]) / box_[j];
      gap += std::abs(f.weight(eta(j)) - slopes_[i][j] * box_[j]) * reach;
      size += std::abs(f.weight(eta(j))) * reach;
    }
    is_stale =
        is_stale || gap > kStaleShare * (f.error + part_spread(f, steady_symbols, SIZE_MAX)) + 0x1p-40 * size;
  }
  if (!is_stale) return true;
  std::vector<double> sizes(n_);
  for (size_t i = 0; i < n_; ++i) {
    for (size_t j = 0; j < n_; ++j) slopes_[i][j] = rate(i).weight(eta(j)) / box_[j];
    sizes[i] = h * rate(i).magnitude() + box_[i];
  }
  machine_.arithmetic.work += static_cast<double>(10 * n_ * (n_ + 8) * (n_ + 24));
  propagator_ = propagator_of(slopes_, h, std::move(sizes));
  return propagator_.has_value();
}

// Takes A y out of each derivative, which leaves g + n tau + v, and then n tau.
void Flow::split_rates(size_t steady_symbols) {
  for (size_t i = 0; i < n_; ++i) {
    Form& f = rate(i);
    f.weights.resize(std::max(f.weights.size(), padded(eta(n_))));
    double along = 0;
    double gap = 0;
    double sizes = f.magnitude();
    for (size_t j = 0; j < n_; ++j) {
      along += slopes_[i][j] * (move_[j] / 2);
      gap += std::abs(std::exchange(f.weights[eta(j)], 0) - slopes_[i][j] * box_[j]);
      sizes += std::abs(slopes_[i][j]) * (std::abs(move_[j]) + box_[j]);
    }
    f.centre -= along;
    f.error = grown(f.error + gap + static_cast<double>(2 * n_ + 8) * kRounding * sizes);
    rates_[i].sloping = std::abs(std::exchange(f.weights[tau_], 0) - along);
    rates_[i].steady = grown(std::abs(f.centre) + part_spread(f, 0, steady_symbols));
    rates_[i].changing = grown(f.error + part_spread(f, steady_symbols, SIZE_MAX));
    f.seal();
  }
}

// The increment is Psi (g + the mean of v). In the terms of flow.h, `at_end` is W (|n| + |v|) and the error
// of Psi itself, `bent` is W |g|/2, and `driven` is |Psi| (|n| + |v|).
bool Flow::find_increments(size_t steady_symbols) {
  const auto& [integral, slack, wobble] = *propagator_;
  bool holds = true;
  is_calm_ = true;
  for (size_t i = 0; i < n_; ++i) {
    terms_.clear();
    double at_end = 0;
    double bent = 0;
    double driven = 0;
    for (size_t j = 0; j < n_; ++j) {
      if (integral[i][j] != 0) terms_.push_back({integral[i][j], &rate(j)});
      const auto [steady, changing, sloping] = rates_[j];
      at_end += slack[i][j] * (steady + changing + sloping) + wobble[i][j] * (changing + sloping);
      bent += wobble[i][j] * steady / 2;
      driven += std::abs(integral[i][j]) * (changing + sloping);
    }
    Form& increment = increments_[i];
    machine_.arithmetic.sum(increment, 0, terms_);
    const double needed =
        grown(part_spread(increment, 0, steady_symbols) + increment.error + at_end + bent + driven);
    const double size = machine_.sizes[machine_.tape.flowing[i]] + increment.magnitude();
    is_calm_ = is_calm_ && at_end + driven < kCalmShare * size && needed < calm_box_ * size;
    miss_[i] = std::abs(increment.centre - move_[i]);
    holds = holds && grown(needed + miss_[i]) < box_[i];
    increment.error = grown(increment.error + at_end);
    increment.seal();
    move_[i] = increment.centre;
    box_[i] = kBoxRoom * needed + kLeastBox;
  }
  return holds;
}

bool Flow::advance(double h, bool calm, const std::function<void()>& in_tube) {
  if (h != guessed_for_) propagator_.reset();
  for (size_t i = 0; i < n_; ++i) {
    std::swap(starts_[i], state(i));
    if (guessed_for_ == 0) continue;
    move_[i] *= h / guessed_for_;
    box_[i] *= h / guessed_for_;
  }
  guessed_for_ = h;
  size_t& count = machine_.arithmetic.symbols.count;
  const size_t steady_symbols = count;
  bool keeps_guess = false;
  for (int tubes = 0; tubes < kMostTubes; ++tubes) {
    count = steady_symbols;
    lay_tube();
    machine_.run(machine_.tape.rates);
    if (!linearise(h, steady_symbols)) break;
    split_rates(steady_symbols);
    const bool holds = find_increments(steady_symbols);
    if (!std::ranges::all_of(increments_, &Form::is_defined)) break;
    keeps_guess = calm && !is_calm_;  // the substep is only too long, and its halves can use the guess
    if (keeps_guess) break;
    if (!holds) continue;
    in_tube();
    for (size_t i = 0; i < n_; ++i)
      machine_.arithmetic.sum(state(i), 0, {{1, &starts_[i]}, {1, &increments_[i]}});
    // The next move is about this one times exp(A h) = I + Psi A.
    std::vector<double> a_move(n_);
    for (size_t i = 0; i < n_; ++i) {
      for (size_t j = 0; j < n_; ++j) a_move[i] += slopes_[i][j] * move_[j];
    }
    for (size_t i = 0; i < n_; ++i) {
      for (size_t j = 0; j < n_; ++j) move_[i] += propagator_->integral[i][j] * a_move[j];
      box_[i] += kBoxRoom * miss_[i];
    }
    return true;
  }
  count = steady_symbols;
  for (size_t i = 0; i < n_; ++i) std::swap(starts_[i], state(i));
  is_calm_ = false;
  if (!keeps_guess) forget_guess();
  return false;
}

}  // namespace roacert::kernel
