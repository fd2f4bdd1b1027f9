// March outwards with a quick look at each value, and bisect the first gap that ends in a failure. Then
// search the good end thoroughly. If that finds a failure after all, its start joins the quick look, and the
// bisection begins again.
#include "server/simulate/failing_value.h"

#include <algorithm>
#include <cmath>

#include "server/simulate/extremes.h"
#include "server/simulate/failure_search.h"

namespace roacert {
namespace {

/// Steps from the nominal value to the farthest: nearly equal if that is close, in equal ratios if it is far.
constexpr int kMarchSteps = 24;
constexpr double kValueResolution = 1e-3;  // a tenth of the gap at which a margin's bracket counts as closed
constexpr int kMostValueBisections = 14;   // enough for that, unless the edge is at the nominal value itself
constexpr int kThoroughLooks = 6;          // each costs a whole search for failures
/// Of the time that is left, so that one value at which nothing is decided cannot take it all.
constexpr double kQuickShare = 0.15;
constexpr double kThoroughShare = 0.4;
constexpr double kQuickPatience = 0.1;  // seconds
/// Failures just outside the envelope lead a thorough search to those just inside.
constexpr double kGuidingScale = 2;

/// A short decimal near the middle of the two.
Rational plain_middle(const Rational& a, const Rational& b) {
  const Rational middle = (a + b) / 2;
  for (int digits = 1;; ++digits) {
    Rational rounded = round_significant(middle, digits);
    if (8 * abs(rounded - middle) <= abs(b - a)) return rounded;
  }
}

class ValueMarch {
 public:
  ValueMarch(const ValueSearch& search, Deadline deadline)
      : search_(search), deadline_(std::move(deadline)) {}

  std::optional<FailingValue> run(const Rational& farthest) {
    good_ = {search_.nominal};
    for (const Rational& value : values_up_to(farthest)) {
      const std::optional<Job> job = deadline_.passed() ? std::nullopt : search_.job_at(value);
      if (!job || fails_at(value, *job, false)) break;
      good_.push_back(value);
    }
    for (int look = 0; look < kThoroughLooks && !deadline_.passed(); ++look) {
      bisect();
      if (good_.size() == 1 || look + 1 == kThoroughLooks) break;
      const Rational last = good_.back();
      if (!fails_again(last, true)) break;
      do {
        good_.pop_back();
      } while (good_.size() > 1 && fails_again(Rational(good_.back()), false));
    }
    return std::move(nearest_);
  }

 private:
  std::vector<Rational> values_up_to(const Rational& farthest) const {
    const Rational& nominal = search_.nominal;
    const int sign = farthest > nominal ? 1 : -1;
    std::vector<Rational> values;
    if (search_.whole_numbers) {
      constexpr size_t kMostWholeNumbers = 1000;
      for (Rational value = nominal + sign;
           sign * (farthest - value) >= 0 && values.size() < kMostWholeNumbers; value += sign)
        values.push_back(value);
      return values;
    }
    if (farthest == nominal) return values;
    const double unit = nominal == 0 ? 1 : std::abs(to_double(nominal));
    const double distance = std::abs(to_double(farthest - nominal)) / unit;
    for (int step = 1; step < kMarchSteps; ++step) {
      const double offset = unit * std::expm1(std::log1p(distance) * step / kMarchSteps);
      values.emplace_back(nominal + sign * round_significant(Rational(offset), 3));
    }
    values.push_back(farthest);
    return values;
  }

  bool fails_again(const Rational& value, bool thorough) {
    const std::optional<Job> job = search_.job_at(value);
    return job && fails_at(value, *job, thorough);
  }

  bool fails_at(const Rational& value, const Job& job, bool thorough) {
    const Model& loop = job.loop;
    const Deadline deadline = deadline_.share(thorough ? kThoroughShare : kQuickShare);
    const Box box(job.envelope, job.envelope_shape);
    std::erase_if(hints_, [&](const Point& hint) { return hint.size() != loop.states.size(); });
    const WorstCase cases(loop, box);
    const FailureQuestion question{loop, box, cases, hints_};
    const Deadline first = deadline.share(job.requirements.empty() ? 1 : 0.5);
    std::optional<Failure> failure;
    if (!job.horizon)
      failure = thorough ? smallest_failure(question, kGuidingScale, first) : plain_failure(question, first);
    if (failure && failure->scale > 0) hints_.push_back(failure->start);
    if (!failure || failure->scale > 1) {
      failure = broken_requirement(
          box, job.requirements,
          find_extremes(loop, box, cases, job.requirements, deadline, thorough ? HUGE_VAL : kQuickPatience));
    }
    if (failure) nearest_ = {value, std::move(*failure), loop};
    return failure.has_value();
  }

  void bisect() {
    for (int round = 0; nearest_ && !search_.whole_numbers && round < kMostValueBisections; ++round) {
      const Rational bad = nearest_->value;
      const Rational size =
          std::min<Rational>(abs(bad - search_.nominal), bad == 0 ? abs(search_.nominal) : abs(bad));
      if (abs(bad - good_.back()) <= kValueResolution * size || deadline_.passed()) return;
      const Rational middle = plain_middle(good_.back(), bad);
      if (!fails_again(middle, false)) good_.push_back(middle);
    }
  }

  const ValueSearch& search_;
  Deadline deadline_;
  std::vector<Rational> good_;  // from the nominal value outwards
  std::optional<FailingValue> nearest_;
  std::vector<Point> hints_;
};

}  // namespace

std::optional<FailingValue> nearest_failing_value(const ValueSearch& search, const Rational& farthest,
                                                  const Deadline& deadline) {
  return ValueMarch(search, deadline).run(farthest);
}

}  // namespace roacert
