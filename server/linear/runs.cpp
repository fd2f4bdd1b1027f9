#include "server/linear/runs.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "server/linear/dormand_prince.h"
#include "server/linear/dynamics_program.h"

namespace roacert {
namespace {

constexpr double kNotANumber = std::numeric_limits<double>::quiet_NaN();
/// A state that has not moved yet is measured against this share of the largest that has.
constexpr double kIdleShare = 1e-9;
/// An error below this share of the terms of a derivative is their rounding.
constexpr double kRateRounding = 1e-14;
/// In samples. A double no longer tells the ends of a shorter step apart.
constexpr double kShortestFlowStep = 1e-15;
/// Per sample: enough for a mode 10,000 times faster than the sampling, or some hundred kinks.
constexpr int kMostFlowSteps = 5000;
/// A flow whose steps vanish has escaped to infinity if it grew by this factor within the sample.
constexpr double kEscapeInSample = 100;
/// More than the few operations of a step round by, and less than a switch takes for being on its boundary.
constexpr double kShake = 4 * std::numeric_limits<double>::epsilon();

}  // namespace

/// Dormand and Prince's method over one sample. Each lane has its own clock, as its kinks come at its own
/// times.
class Runs::Integration {
 public:
  explicit Integration(Runs& runs)
      : runs_(runs),
        plant_(runs.program_.plant),
        used_(runs.used_),
        method_(plant_.size() * used_),
        rates_(method_.from),
        last_rates_(method_.from),
        peaks_(method_.from),
        noise_(plant_.size()) {}

  void restart(size_t lane) {
    wanted_[lane] = 1;
    for (size_t i = 0; i < plant_.size(); ++i) peaks_[i * used_ + lane] = 0;
  }

  void cross_sample(const Flow& flow) {
    begin();
    for (size_t stop = 0; stop <= flow.stops.size(); ++stop) {
      const double end = stop < flow.stops.size() ? flow.stops[stop] : 1;
      while (choose_lengths(end, flow.longest)) attempt(end, flow);
    }
    load(method_.from);
    for (Lanes& anchor : runs_.frame_->pole_anchors) anchor.fill(kNotANumber);
  }

 private:
  void begin() {
    time_ = first_size_ = {};
    attempts_ = {};
    ended_.reset();
    runs_.anchor_poles(Mask().set());
    read_rates();
    rates_ = last_rates_;
    for (size_t i = 0; i < plant_.size(); ++i) {
      noise_[i] = runs_.program_.change[plant_[i]].magnitude(runs_.variables());
      for (size_t k = 0, at = i * used_; k < used_; ++k, ++at) {
        method_.from[at] = runs_.variables_[plant_[i]][k];
        peaks_[at] = std::max(peaks_[at], std::abs(method_.from[at]));
        first_size_[k] = std::max(first_size_[k], peaks_[at]);
      }
    }
    for (size_t at = 0; at < rates_.size(); ++at) {
      if (!std::isfinite(rates_[at])) end_lane(at % used_, std::abs(rates_[at]));
    }
  }

  void load(const std::vector<double>& x) {
    for (size_t i = 0; i < plant_.size(); ++i)
      std::copy_n(&x[i * used_], used_, runs_.variables_[plant_[i]].begin());
  }

  void read_rates() {
    for (size_t i = 0; i < plant_.size(); ++i) {
      const Lanes rate = runs_.program_.short_next[plant_[i]](runs_.variables());
      for (size_t k = 0; k < used_; ++k) last_rates_[i * used_ + k] = runs_.dynamics_.period() * rate[k];
    }
  }

  void times_lengths(const std::vector<double>& rates, std::vector<double>& out) const {
    for (size_t at = 0; at < rates.size(); at += used_) {
      for (size_t k = 0; k < used_; ++k) out[at + k] = length_[k] * rates[at + k];
    }
  }

  /// False if every lane is there.
  bool choose_lengths(double end, double longest) {
    bool moving = false;
    for (size_t k = 0; k < used_; ++k) {
      length_[k] = ended_[k] ? 0 : std::max(std::min({wanted_[k], longest, end - time_[k]}), 0.0);
      moving = moving || length_[k] > 0;
    }
    return moving;
  }

  /// The largest error, as a multiple of what is allowed.
  double excess_of(size_t lane, double tolerance) const {
    double largest = 0;
    for (size_t at = lane; at < peaks_.size(); at += used_)
      largest = std::max({largest, peaks_[at], std::abs(method_.to[at])});
    double excess = 0;
    for (size_t i = 0, at = lane; i < plant_.size(); ++i, at += used_) {
      const double error = std::abs(method_.error[at]);
      if (!std::isfinite(error) || !std::isfinite(method_.to[at])) return HUGE_VAL;
      const double size = std::max({peaks_[at], std::abs(method_.to[at]), kIdleShare * largest});
      const double noise = kRateRounding * length_[lane] * runs_.dynamics_.period() * noise_[i][lane];
      if (error > 0) excess = std::max(excess, error / (tolerance * size + noise));
    }
    return excess;
  }

  void attempt(double end, const Flow& flow) {
    TapeFrame& frame = *runs_.frame_;
    const Mask doubtful = frame.doubtful;
    frame.undefined.reset();
    times_lengths(rates_, method_.rate_from);
    method_.step([&](const std::vector<double>& x, std::vector<double>& out) {
      load(x);
      runs_.program_.evaluate(runs_.program_.plant_lines, frame);
      read_rates();
      times_lengths(last_rates_, out);
    });
    Mask moved;
    for (size_t k = 0; k < used_; ++k) {
      if (length_[k] == 0) continue;
      const double excess = excess_of(k, flow.tolerance);
      const double resized = DormandPrince::resized(length_[k], excess);
      moved[k] = excess <= 1;
      // A step that was cut short at a stop says nothing against a longer one.
      wanted_[k] =
          std::min(moved[k] && length_[k] < wanted_[k] ? std::max(resized, wanted_[k]) : resized, 1.0);
      if (moved[k]) accept(k, end);
      if (wanted_[k] < kShortestFlowStep || ++attempts_[k] > kMostFlowSteps + 1 / flow.longest)
        give_up(k, frame.undefined[k]);
    }
    runs_.anchor_poles(moved);
    if (flow.watch && moved.any()) {
      runs_.program_.evaluate(runs_.program_.between_lines, frame);
      flow.watch(time_, moved);
    }
    frame.doubtful = doubtful;  // a flow closes in on each boundary that it crosses
  }

  void accept(size_t lane, double end) {
    time_[lane] = length_[lane] >= end - time_[lane] ? end : time_[lane] + length_[lane];
    for (size_t at = lane; at < peaks_.size(); at += used_) {
      method_.from[at] = method_.to[at];
      rates_[at] = last_rates_[at];
      peaks_[at] = std::max(peaks_[at], std::abs(method_.to[at]));
    }
  }

  void give_up(size_t lane, bool undefined) {
    double size = 0;
    for (size_t at = lane; at < peaks_.size(); at += used_) size = std::max(size, std::abs(method_.from[at]));
    const bool vanished = wanted_[lane] < kShortestFlowStep;
    const bool escaped = vanished && first_size_[lane] > 0 && size > kEscapeInSample * first_size_[lane];
    if (!escaped) (vanished && undefined ? runs_.left_domain_ : runs_.abandoned_).set(lane);
    end_lane(lane, escaped ? HUGE_VAL : kNotANumber);
  }

  void end_lane(size_t lane, double value) {
    ended_.set(lane);
    for (size_t at = lane; at < peaks_.size(); at += used_) method_.from[at] = value;
  }

  Runs& runs_;
  const std::vector<int>& plant_;
  size_t used_;
  DormandPrince method_;
  /// Each holds `used_` numbers per state of the plant. Rates are per sample.
  std::vector<double> rates_, last_rates_, peaks_;
  std::vector<Lanes> noise_;
  Lanes time_{}, length_{}, wanted_{}, first_size_{};
  std::array<int, kLanes> attempts_{};
  Mask ended_;
};

Runs::Runs(Dynamics dynamics, size_t used)
    : dynamics_(std::move(dynamics)),
      program_(*dynamics_.program_),
      used_(used),
      variables_(dynamics_.variable_count() + program_.coefficients.size(), Lanes{}),
      positions_(program_.positions, Lanes{}),
      scratch_(program_.live.size()),
      frame_(std::make_unique<TapeFrame>(TapeFrame{variables_, positions_, used})) {
  for (const auto& ring : program_.rings) rings_.push_back({std::vector<Lanes>(ring.states.size(), Lanes{})});
  Lanes none;
  none.fill(kNotANumber);
  frame_->pole_anchors.assign(program_.poles, none);
  frame_->pole_arguments = frame_->pole_anchors;
  if (dynamics_.flows()) integration_ = std::make_unique<Integration>(*this);
}

Runs::~Runs() = default;

void Runs::place(size_t lane, const Point& x, const Realisation& realisation) {
  for (size_t i = 0; i < x.size(); ++i) variables_[i][lane] = x[i];
  for (size_t r = 0; r < rings_.size(); ++r) {
    const std::vector<int>& states = program_.rings[r].states;
    for (size_t depth = 0; depth < states.size(); ++depth)
      rings_[r].entries[rings_[r].index(depth)][lane] = x[states[depth]];
  }
  choose(lane, realisation);
  for (Lanes& anchor : frame_->pole_anchors) anchor[lane] = kNotANumber;
  for (Mask* flags : {&left_domain_, &abandoned_, &frame_->doubtful}) flags->reset(lane);
  if (integration_) integration_->restart(lane);
}

void Runs::choose(size_t lane, const Realisation& realisation) {
  for (size_t j = 0; j < positions_.size(); ++j)
    positions_[j][lane] = j < realisation.size() ? realisation[j] : 0;
  rechosen_ = true;
}

Lanes& Runs::positions(int signal) {
  rechosen_ = true;
  return positions_[signal];
}

void Runs::lean(size_t lane, double share) {
  frame_->lean[lane] = share;
  rechosen_ = true;
}

void Runs::shake(size_t lane, uint64_t signs) {
  shaken_.emplace_back(lane, signs);
}

void Runs::shake_states() {
  constexpr int kSignBits = 64;
  for (const int i : program_.live) {
    const CompiledPolynomial& change = program_.change[i];
    if (change.reads().empty() && change(std::span<const double>()) == 0) continue;
    for (const auto& [lane, signs] : shaken_) {
      double& value = variables_[i][lane];
      const bool up = ((signs >> (i % kSignBits)) & 1) != 0;
      if (value != std::nearbyint(value)) value *= up ? 1 + kShake : 1 - kShake;
    }
  }
}

Point Runs::state(size_t lane) const {
  Point x(program_.states);
  for (const int i : program_.live) x[i] = variables_[i][lane];
  for (size_t r = 0; r < rings_.size(); ++r) {
    const std::vector<int>& states = program_.rings[r].states;
    for (size_t depth = 0; depth < states.size(); ++depth)
      x[states[depth]] = rings_[r].entries[rings_[r].index(depth)][lane];
  }
  return x;
}

Realisation Runs::realisation(size_t lane) const {
  Realisation values(positions_.size());
  for (size_t j = 0; j < values.size(); ++j) values[j] = positions_[j][lane];
  return values;
}

const std::vector<int>& Runs::live_states() const {
  return program_.live;
}

void Runs::unroll() {
  for (size_t r = 0; r < rings_.size(); ++r) {
    const std::vector<int>& states = program_.rings[r].states;
    for (size_t depth = 0; depth < states.size(); ++depth)
      variables_[states[depth]] = rings_[r].entries[rings_[r].index(depth)];
  }
}

void Runs::evaluate() {
  frame_->overflowed.reset();
  if (std::exchange(rechosen_, false)) {
    frame_->undefined.reset();
    program_.evaluate(program_.fixed_lines, *frame_);
    fixed_undefined_ = frame_->undefined;
    for (size_t k = 0; k < program_.coefficients.size(); ++k)
      variables_[dynamics_.variable_count() + k] = program_.coefficients[k](variables());
  }
  frame_->undefined = fixed_undefined_;
  program_.evaluate(program_.driving_lines, *frame_);
}

void Runs::evaluate_all() {
  evaluate();
  const Mask driving = frame_->undefined;
  program_.evaluate(program_.other_lines, *frame_);
  frame_->undefined = driving;
}

Runs::Mask Runs::undefined() const {
  return without_next(frame_->undefined);
}

Runs::Mask Runs::without_next(Mask lanes) const {
  Mask reached;
  if (lanes.none()) return reached;
  for (const int i : program_.live) {
    const Lanes next = program_.short_next[i](variables());
    for (size_t k = 0; k < used_; ++k) reached[k] = reached[k] || std::isnan(next[k]);
  }
  return reached & lanes;
}

void Runs::anchor_poles(Mask lanes) {
  for (size_t p = 0; p < program_.poles; ++p) {
    for (size_t k = 0; k < used_; ++k) {
      if (lanes[k]) frame_->pole_anchors[p][k] = frame_->pole_arguments[p][k];
    }
  }
}

bool Runs::doubtful(size_t lane) const {
  return frame_->doubtful[lane];
}

void Runs::advance() {
  advance(Flow());
}

void Runs::advance(const Flow& flow) {
  abandoned_ |= without_next(frame_->overflowed);
  left_domain_ |= undefined() & ~abandoned_;
  const std::vector<int>& stepped = integration_ ? program_.stepped : program_.live;
  for (size_t k = 0; k < stepped.size(); ++k) scratch_[k] = program_.short_next[stepped[k]](variables());
  for (size_t r = 0; r < rings_.size(); ++r) {
    RingContents& ring = rings_[r];
    ring.first = ring.index(ring.entries.size() - 1);
    ring.entries[ring.first] = variables_[program_.rings[r].head];
  }
  if (integration_) integration_->cross_sample(flow);
  for (size_t k = 0; k < stepped.size(); ++k) variables_[stepped[k]] = scratch_[k];
  if (!shaken_.empty()) shake_states();
  for (size_t r = 0; r < rings_.size(); ++r) {
    const auto& ring = program_.rings[r];
    for (const size_t depth : ring.taps)
      variables_[ring.states[depth]] = rings_[r].entries[rings_[r].index(depth)];
  }
}

}  // namespace roacert
