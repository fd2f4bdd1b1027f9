#include "server/solve/tune/optimiser.h"

#include <nlopt.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <future>

namespace roacert {
namespace {

constexpr int kSamplesPerValue = 32;  // with two free values, they lie about a first simplex apart
constexpr int kTrialsPerValue = 50;   // in one descent
// As shares of a range.
constexpr double kFirstSimplex = 0.12;
constexpr double kLastSimplex = 2e-3;  // finer than the values' digits
constexpr double kStartsApart = 0.2;   // nearer starts would go down the same valley
/// A range whose ends differ by more than this factor is searched in equal ratios.
constexpr double kWideRatio = 3;
/// A value has three digits, or more if that is needed for this many steps across its range.
constexpr double kFewestSteps = 200;

bool is_wide(const Interval& range) {
  const double ratio = to_double(range.high) / to_double(range.low);
  return std::isnormal(ratio) && ratio > 0 && std::max(ratio, 1 / ratio) > kWideRatio;
}

Rational with_few_digits(const FreeParameter& free, double value) {
  if (free.step) return *free.step * round_places(Rational(value) / *free.step, 0, Rounding::nearest);
  const double width = to_double(free.range.high - free.range.low);
  const double grain =
      std::min(std::max(std::abs(value), is_wide(free.range) ? 0 : width / 100) / 100, width / kFewestSteps);
  return round_places(Rational(value), -static_cast<int>(std::floor(std::log10(grain))), Rounding::nearest);
}

/// What NLopt calls. An exception must not pass through its C.
struct Descent {
  nlopt_opt method;
  std::function<double(const Point&)> cost;
  const Deadline& deadline;
  std::exception_ptr thrown;

  static double call(unsigned size, const double* place, double* /*gradient*/, void* data) {
    Descent& self = *static_cast<Descent*>(data);
    try {
      if (!self.deadline.passed()) return self.cost({place, place + size});
    } catch (...) {
      self.thrown = std::current_exception();
    }
    nlopt_force_stop(self.method);
    return HUGE_VAL;
  }
};

}  // namespace

Optimiser::Optimiser(Judge& judge, const TuningQuestion& question, int threads,
                     std::function<void()> on_trial)
    : judge_(judge), free_(question.free), threads_(threads), on_trial_(std::move(on_trial)) {}

FreeValues Optimiser::nearest(const std::vector<double>& values) const {
  FreeValues rounded;
  for (size_t k = 0; k < free_.size(); ++k) {
    const Interval& range = free_[k].range;
    rounded.push_back(std::clamp(
        with_few_digits(free_[k], std::clamp(values[k], to_double(range.low), to_double(range.high))),
        range.low, range.high));
  }
  return rounded;
}

FreeValues Optimiser::values_at(const Point& place) const {
  std::vector<double> values;
  for (size_t k = 0; k < free_.size(); ++k) {
    const double low = to_double(free_[k].range.low);
    const double high = to_double(free_[k].range.high);
    values.push_back(is_wide(free_[k].range) ? low * std::pow(high / low, place[k])
                                             : std::lerp(low, high, place[k]));
  }
  return nearest(values);
}

Point Optimiser::place_of(const FreeValues& values) const {
  Point place;
  for (size_t k = 0; k < free_.size(); ++k) {
    const double low = to_double(free_[k].range.low);
    const double high = to_double(free_[k].range.high);
    const double value = to_double(values[k]);
    const double share =
        is_wide(free_[k].range) ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
    place.push_back(low < high ? std::clamp(share, 0.0, 1.0) : 0);
  }
  return place;
}

void Optimiser::in_parallel(size_t count, const std::function<void(size_t)>& work) const {
  std::atomic<size_t> next = 0;
  const auto take_turns = [&] {
    for (size_t k = next++; k < count; k = next++) work(k);
  };
  std::vector<std::future<void>> helpers;
  for (size_t k = 1; k < std::min<size_t>(threads_, count); ++k)
    helpers.push_back(std::async(std::launch::async, take_turns));
  take_turns();
  for (std::future<void>& helper : helpers) helper.get();
}

void Optimiser::cover(const std::vector<FreeValues>& also, const Deadline& deadline) {
  std::vector<FreeValues> trials = also;
  const Box cube(std::vector<Interval>(free_.size(), {0, 1}));
  for (const Point& place :
       cube.samples(kSamplesPerValue * static_cast<int>(free_.size()), judge_.judgements().size()))
    trials.push_back(values_at(place));
  in_parallel(trials.size(), [&](size_t k) {
    if (deadline.passed()) return;
    judge_.judge(trials[k], deadline);
    on_trial_();
  });
}

void Optimiser::descend_from(Point place, const Cost& cost, const Deadline& deadline) {
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> method(
      nlopt_create(NLOPT_LN_NELDERMEAD, place.size()), nlopt_destroy);
  if (!method) throw std::bad_alloc();
  // The method sticks to a bound that it meets, so it has none, and the ranges are mirrored instead.
  Descent descent{method.get(),
                  [&](Point at) {
                    for (double& share : at) share = std::abs(std::remainder(share, 2));
                    const double found = cost(judge_.judge(values_at(at), deadline));
                    on_trial_();
                    return found;
                  },
                  deadline};
  nlopt_set_min_objective(method.get(), Descent::call, &descent);
  nlopt_set_initial_step1(method.get(), kFirstSimplex);
  nlopt_set_xtol_abs1(method.get(), kLastSimplex);
  nlopt_set_maxeval(method.get(), kTrialsPerValue * static_cast<int>(place.size()));
  double least = 0;
  nlopt_optimize(method.get(), place.data(), &least);  // however it ends, the judge has kept its trials
  if (descent.thrown) std::rethrow_exception(descent.thrown);
}

void Optimiser::descend(const Cost& cost, size_t starts, const Deadline& deadline) {
  std::vector<Judgement> all = judge_.judgements();
  std::ranges::stable_sort(all, {}, cost);
  std::vector<Point> places;
  for (size_t k = 0; k < all.size() && places.size() < starts; ++k) {
    const Point place = place_of(all[k].values);
    const auto is_near = [&](const Point& other) {
      return std::ranges::equal(place, other,
                                [](double a, double b) { return std::abs(a - b) < kStartsApart; });
    };
    if (std::ranges::none_of(places, is_near)) places.push_back(place);
  }
  in_parallel(places.size(), [&](size_t k) { descend_from(places[k], cost, deadline); });
}

std::optional<Judgement> Optimiser::best(const Cost& cost, const Deadline& deadline) {
  for (;;) {
    std::vector<Judgement> all = judge_.judgements();
    const auto is_stale = [&](const Judgement& judged) {
      return judged.usable && judged.cases < judge_.case_count();
    };
    if (deadline.passed() && !std::ranges::all_of(all, is_stale))
      std::erase_if(all, [&](const Judgement& judged) { return is_stale(judged); });
    if (all.empty()) return std::nullopt;
    const Judgement least = std::ranges::min(all, {}, cost);
    if (!is_stale(least) || deadline.passed()) return least;
    judge_.judge(least.values, deadline);
  }
}

}  // namespace roacert
