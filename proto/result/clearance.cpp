// The job covers its parameter over [l, h], and the margin proves [a, b]. A gain g moves the job's range to
// g [l, h], which stays proved for a/l <= g <= b/h if l > 0. An added delay d stays proved for d <= b - h.
#include "proto/result/clearance.h"

#include <cmath>

#include "proto/job/figures.h"
#include "proto/result/quantities.h"

namespace roacert {
namespace {

/// A range that reaches a gain of 0 holds this one too: -120 dB.
constexpr double kLeastGain = 1e-6;
/// A logarithm in floating point is this near to the true one, and far nearer.
constexpr double kLogarithmError = 1e-9;
constexpr int kDecibelPlaces = 6;

double decibels(const Rational& gain) {
  return 20 * std::log10(std::max(to_double(gain), kLeastGain));
}

void add_gain(const Interval& own, const Result::Margin& margin, bool covered, Result::Clearance& made) {
  const bool positive = own.low > 0;
  const Rational& least = positive ? own.low : own.high;
  const Rational& most = positive ? own.high : own.low;
  made.unit = "dB";
  if (const std::optional<Interval>& proved = margin.proved; proved && covered) {
    const double down = decibels((positive ? proved->low : proved->high) / least) + kLogarithmError;
    const double up = decibels((positive ? proved->high : proved->low) / most) - kLogarithmError;
    made.proved = {round_places(Rational(std::min(down, 0.0)), kDecibelPlaces, Rounding::up),
                   round_places(Rational(std::max(up, 0.0)), kDecibelPlaces, Rounding::down)};
  }
  const std::optional<double>& weaker = margin.fails.at(positive ? 0 : 1);
  const std::optional<double>& stronger = margin.fails.at(positive ? 1 : 0);
  if (weaker && decimal_of(*weaker) / least > 0) made.fails[0] = decibels(decimal_of(*weaker) / least);
  if (stronger) made.fails[1] = decibels(decimal_of(*stronger) / most);
}

}  // namespace

Result::Clearance clearance_from(const ClearanceQuestion& question, const Result::Margin& margin,
                                 bool timed) {
  const Interval& own = question.own;
  Result::Clearance made{.subject = question.subject, .unit = timed ? "s" : "samples", .margin = margin};
  const bool covered = margin.proved && margin.proved->contains(own.low) && margin.proved->contains(own.high);
  if (!covered) made.reason = "no range was proved that holds all of the job's own values";
  if (question.kind == "gain") {
    add_gain(own, margin, covered, made);
    return made;
  }
  if (margin.proved && covered)
    made.proved = {0, stored_figure((margin.proved->high - own.high) * question.time_unit, Rounding::down)};
  if (margin.fails[1])
    made.fails[1] = to_double((decimal_of(*margin.fails[1]) - own.high) * question.time_unit);
  return made;
}

}  // namespace roacert
