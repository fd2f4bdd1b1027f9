#include "proto/job/times.h"

#include <fmt/format.h>

#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/expression/units.h"
#include "proto/io/strings.h"
#include "proto/job/value_unit.h"

namespace roacert {
namespace {

constexpr long kLatestSample = 10'000'000;  // a proof follows each cell this far

/// It may lie between two samples.
Rational read_instant(const Field& field, const Model& loop) {
  const std::string_view unit = field.json().is_string() ? typed_unit(field.string()) : "";
  if (loop.continuous && unit == "samples")
    field.fail("must be a time, as a loop in continuous time has no samples");
  const bool in_samples = !loop.continuous && (unit.empty() || unit == "samples");
  Rational time = read_true_quantity(field, in_samples ? "samples" : "s");
  if (time < 0) field.fail("must not be negative");
  if (in_samples && time.get_den() != 1) {
    field.fail(fmt::format(R"(must be a whole number of samples, or a time with its unit, such as "{} s")",
                           brief(time)));
  }
  if (!in_samples && !loop.continuous) {
    if (!loop.period) field.fail("must be in samples, as the model has no one known period; or give it T_s");
    time /= *loop.period;
  }
  if (time > kLatestSample)
    field.fail(fmt::format("may be {} {} at most", kLatestSample, loop.continuous ? "s" : "samples"));
  return time;
}

/// In discrete time, the nearest sample on that side.
Rational on_sample(const Rational& time, const Model& loop, Rounding side) {
  return loop.flows() ? time : round_places(time, 0, side);
}

}  // namespace

Window read_horizon(const Field& field, const Model& loop) {
  const std::string word = field.json().is_string() ? std::string(trim(field.string())) : "";
  if (word == "forever" || word == "for ever") return {};
  const Rational end = on_sample(read_instant(field, loop), loop, Rounding::down);
  if (end == 0)
    field.fail(loop.flows() ? R"(must be above 0, or "forever")"
                            : R"(must be one sample at least, or "forever")");
  return {0, end};
}

Window read_window(const Field& requirement, const Model& loop, const std::optional<Window>& horizon) {
  const std::optional<Field> after = requirement.optional("after");
  const std::optional<Field> until = requirement.optional("until");
  const std::optional<Field> at = requirement.optional("at");
  Window window = horizon.value_or(Window());
  const auto within_horizon = [&](const Field& field, Rounding side) {
    Rational time = on_sample(read_instant(field, loop), loop, side);
    if (horizon && horizon->until && time > *horizon->until) field.fail("must not be past the job's horizon");
    return time;
  };
  if (at) {
    if (after || until) at->fail(R"(is the only instant, so it cannot stand beside "after" or "until")");
    if (const Rational time = read_instant(*at, loop); time != on_sample(time, loop, Rounding::down)) {
      at->fail(fmt::format("must fall on a sample, but is {} samples after the start", brief(time)));
    }
    window.until = window.from = within_horizon(*at, Rounding::down);
  }
  if (after) window.from = within_horizon(*after, Rounding::up);
  if (until) window.until = within_horizon(*until, Rounding::down);
  if (until && *window.until < window.from) until->fail(R"(must leave an instant from "after" on)");
  return window;
}

}  // namespace roacert
