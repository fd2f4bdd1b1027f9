#include <fmt/core.h>

#include <cmath>

#include "proto/io/strings.h"
#include "proto/job/figures.h"
#include "proto/result/quantities.h"
#include "proto/result/words.h"

namespace roacert {
namespace {

/// The least stable come first, and a delay adds many that say nothing.
constexpr size_t kMostModes = 12;

const char* frequency_unit(const Result& result) {
  return result.is_timed() ? "rad/s" : "rad/step";
}

std::string at_frequency(const Result& result, const std::optional<double>& frequency) {
  return frequency ? fmt::format(" at {:.4g} {}", *frequency, frequency_unit(result)) : "";
}

std::string short_estimate(double value) {
  return std::isfinite(value) ? fmt::format("{:.4g}", value) : "infinite";
}

}  // namespace

Words::Entries loop_margin_entries(const Result& result, const Result::LoopMargins& margins) {
  if (!margins.stable) {
    return {{"Margins", fmt::format("none: the linearised loop is unstable{}",
                                    result.uncertainty ? " for some of the uncertain values" : "")}};
  }
  const auto gain = [&](size_t side, const char* way) {
    const std::optional<double>& db = margins.gain_db.at(side);
    return db ? fmt::format("{:.3g} dB {}{}", std::abs(*db), way,
                            at_frequency(result, margins.phase_crossovers.at(side)))
              : fmt::format("no limit {}", way);
  };
  Words::Entries entries{
      {"Margins", fmt::format("of the linearised loop, opened at {}{}; computed, not proved", margins.signal,
                              result.uncertainty ? ", the worst over the constants" : "")},
      {"Gain", gain(0, "down") + "; " + gain(1, "up")},
      {"Phase", margins.phase_deg ? fmt::format("{:.3g} deg{}", *margins.phase_deg,
                                                at_frequency(result, margins.gain_crossover))
                                  : "no limit: the gain never crosses 1"}};
  if (margins.delay_s) {
    entries.push_back({"Delay", result.is_timed() ? fmt::format("{:.4g} ms", 1000 * *margins.delay_s)
                                                  : fmt::format("{:.4g} samples", *margins.delay_s)});
  }
  if (margins.disk) {
    std::string text = fmt::format("{:.3g}", *margins.disk);
    if (margins.disk_gain_db && margins.disk_phase_deg)
      text += fmt::format(", which allows {:.3g} dB either way, or {:.3g} deg", *margins.disk_gain_db,
                          *margins.disk_phase_deg);
    entries.push_back({"Disk", text});
  }
  return entries;
}

Words::Entries linear_entries(const Result& result) {
  const Result::Linear& linear = result.linear;
  const char* remark =
      !linear.differentiable
          ? " (with the mean slope of a kink at the equilibrium, so the poles decide nothing)"
      : linear.marginal ? " (marginal)"
                        : "";
  if (linear.abscissa)
    return {{"Linear loop", fmt::format("largest real part {:.6g} 1/s{}", *linear.abscissa, remark)}};
  if (!linear.spectral_radius) return {};
  const Rational radius = decimal_of(*linear.spectral_radius);
  return {{"Linear loop",
           fmt::format("spectral radius {}{}",
                       linear.marginal ? "1" : figure(radius, Rounding::nearest, radius - 1), remark)}};
}

Words::Table mode_table(const Result& result) {
  Words::Table table{{"pole", frequency_unit(result), "damping", "if unstable, the states that take part"}};
  for (const Result::Mode& mode : result.linear.modes) {
    if (table.rows.size() == kMostModes) break;
    std::vector<std::string> shares;
    for (const auto& [name, share] : mode.participation) shares.push_back(name + " " + percent(share));
    table.rows.push_back(
        {fmt::format("{:.6g}", mode.re) + (mode.im > 0 ? fmt::format(" +/- {:.6g}i", mode.im) : ""),
         short_estimate(mode.frequency), short_estimate(mode.damping),
         mode.unstable ? "unstable: " + join(shares, ", ") : ""});
  }
  return table;
}

}  // namespace roacert
