#include "client/import/logs/identify.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <random>

#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// Slower logs show under 10 Hz, where a lag cannot be told from a delay.
constexpr double kSlowestLog = 40;
/// Two seconds' windows make a block. Blocks are taken for independent of each other.
constexpr size_t kBlockWindows = 4;
constexpr size_t kFewestWindows = 3 * kBlockWindows;
/// Chance gives a strength of 1 or a little more, and passes this about once in a thousand.
constexpr double kExcitedStrength = 10;

constexpr std::string_view kStickAdvice =
    "Fly 30 s or more in rate (acro) mode in calm air, and move this axis's stick sharply to and fro, at "
    "many speeds, at about hover throttle";

[[noreturn]] void refuse_log(const std::string& fault, std::string_view advice) {
  throw InputError("", fmt::format("the log is {}. {}", fault, advice));
}

void refuse_unusable(const Flight& flight, const Spectra& spectra) {
  if (spectra.log_rate == 0) {
    throw InputError("", trimmed("the log has no samples to use. " + join(flight.lost, " ")));
  }
  if (spectra.log_rate < kSlowestLog) {
    refuse_log(
        fmt::format("too slow: it has {:.3g} samples a second, and needs {:g}", spectra.log_rate,
                    kSlowestLog),
        flight.format == Flight::Format::ulog ? "Add \"High rate\" to SDLOG_PROFILE, and fly again"
        : flight.format == Flight::Format::blackbox
            ? "Set blackbox_sample_rate for 500 Hz or more, and fly again"
            : "Log at 200 Hz or more; in ArduPilot, add \"Fast attitude\" to LOG_BITMASK. If the time is not "
              "in seconds, name its unit, as in \"time (ms)\"");
  }
  const size_t free = spectra.windows.size();
  const size_t all = free + spectra.saturated + spectra.grounded;
  const auto share = [&](size_t count) {
    return percent(static_cast<double>(count) / static_cast<double>(all));
  };
  const size_t limited = spectra.saturated + spectra.idling;
  if (limited > 3 * (free - spectra.idling) || (free < kFewestWindows && spectra.saturated > free)) {
    refuse_log(fmt::format("too saturated: the motors or the command meet a limit in {} of its seconds",
                           share(limited)),
               "Fly again at about hover throttle, with smaller and still sharp moves of the stick");
  }
  if (free >= kFewestWindows) return;
  if (spectra.grounded > free)
    refuse_log(fmt::format("too still: the aircraft is on the ground for {} of it", share(spectra.grounded)),
               kStickAdvice);
  refuse_log(fmt::format("too short or too still: it has {:g} s of unbroken flight, and needs {} s",
                         static_cast<double>(free) / 2, kFewestWindows / 2),
             kStickAdvice);
}

/// A table does not say where its command stops, but a command that sits at its extremes is at a limit.
void refuse_clipped_table(const Flight& flight) {
  if (flight.format != Flight::Format::csv || flight.samples.empty()) return;
  const auto [low, high] = std::ranges::minmax(flight.samples, {}, &Flight::Sample::command);
  const auto at_end =
      std::ranges::count_if(flight.samples, [&, low = low, high = high](const Flight::Sample& each) {
        return each.command != 0 && (each.command == low.command || each.command == high.command);
      });
  const double share = static_cast<double>(at_end) / static_cast<double>(flight.samples.size());
  if (share < 0.5 || low.command == high.command) return;
  refuse_log(fmt::format("too saturated: the command is at a limit in {} of its samples", percent(share)),
             "Fly again with smaller and still sharp moves of the stick");
}

/// A table without units is taken to be in rad/s, and many logs are in deg/s.
void refuse_table_in_degrees(const Flight& flight) {
  // 4,000 deg/s, the range of the widest gyros.
  constexpr float kFastestRate = 70;
  const auto too_fast = [](const Flight::Sample& sample) { return std::abs(sample.rate) > kFastestRate; };
  if (flight.format != Flight::Format::csv || std::ranges::none_of(flight.samples, too_fast)) return;
  throw InputError("",
                   fmt::format("the log's rate passes {:g} rad/s, which no gyro measures. If it is in deg/s, "
                               "name the columns \"rate (deg/s)\" and \"setpoint (deg/s)\"",
                               kFastestRate));
}

/// A rate follows its setpoint, so the two are of one size unless one of them has the wrong unit.
void refuse_table_of_mixed_units(const Flight& flight) {
  // Well short of the 57 degrees in a radian, and beyond what gusts or a sluggish loop explain.
  constexpr double kWidestRatio = 20;
  if (flight.format != Flight::Format::csv) return;
  double setpoint_power = 0;
  double rate_power = 0;
  for (const Flight::Sample& sample : flight.samples) {
    setpoint_power += std::pow(sample.setpoint, 2);
    rate_power += std::pow(sample.rate, 2);
  }
  const double ratio = std::sqrt(rate_power / setpoint_power);
  if (ratio < kWidestRatio && ratio > 1 / kWidestRatio) return;
  throw InputError(
      "", fmt::format("the log's rate is {:.2g} times the size of its setpoint. Name the unit of both, "
                      "as in \"rate (deg/s)\" and \"setpoint (deg/s)\"",
                      ratio));
}

/// A table's command has the sign that its maker chose. In a firmware's log a positive command raises the
/// rate, except that a mix of the motors does not tell which way the propellers turn, or how Indiflight signs
/// its axes.
void settle_sign(const Flight& flight, bool yaw, Identification& found) {
  if (found.estimate.effectiveness > 0) return;
  if (flight.format == Flight::Format::csv) {
    found.effectiveness = {-found.effectiveness.high, -found.effectiveness.low};
  } else if (flight.format == Flight::Format::blackbox && (yaw || flight.of_indi)) {
    found.estimate.effectiveness = -found.estimate.effectiveness;
  } else {
    refuse_log("not of a working loop: in the best fit, a positive command lowers the rate", kStickAdvice);
  }
}

Evidence total(const std::vector<Evidence>& parts) {
  Evidence sum;
  for (const Evidence& part : parts) add_to(sum, part);
  return sum;
}

/// The bins up to the last excited one that is not far from the others.
std::vector<size_t> excited_bins(const Evidence& evidence) {
  // Two bins next to each other overlap under the window, so fewer than this say nothing of a slope.
  constexpr size_t kFewestBins = 3;
  constexpr size_t kWidestGap = 4;
  // Smaller moves, in rad/s, are the jitter of a stick or an estimator at rest.
  constexpr double kLeastSetpoint = 2e-4;
  std::vector<size_t> bins;
  for (size_t k = 0; k < evidence.size() && (bins.size() < kFewestBins || k <= bins.back() + kWidestGap);
       ++k) {
    const Moments& m = evidence[k];
    if (m.strength() > kExcitedStrength && m.rr > m.count * kLeastSetpoint * kLeastSetpoint)
      bins.push_back(k);
  }
  if (bins.size() < kFewestBins) {
    refuse_log(
        fmt::format("too still: the setpoint moves the aircraft at {} of the frequencies from {} to {} Hz",
                    bins.empty() ? "none" : fmt::format("only {}", bins.size()), kLowestHertz,
                    kLowestHertz + evidence.size() - 1),
        kStickAdvice);
  }
  return bins;
}

struct Fitted {
  std::vector<size_t> bins;
  bool with_lead = false;
  Plant plant;
  std::vector<Evidence> evidence;  ///< of each window
};

/// The weights need a plant, and the plant needs weights.
Fitted fit_windows(const std::vector<FlightWindow>& windows, bool yaw) {
  // The cost is about half of a chi-square, so one more parameter gains this by chance once in a thousand.
  constexpr double kTellingGain = 8;
  Fitted fitted{.evidence = evidence_of(windows, nullptr)};
  for (int round = 0; round < 3; ++round) {
    if (round > 0) fitted.evidence = evidence_of(windows, &fitted.plant);
    const Evidence sum = total(fitted.evidence);
    fitted.bins = excited_bins(sum);
    const PlantFit fit(fitted.bins, false);
    fitted.plant = fit.best(sum);
    const Plant leading = yaw ? PlantFit(fitted.bins, true).best(sum) : fitted.plant;
    fitted.with_lead = fit.cost(sum, leading) + kTellingGain < fit.cost(sum, fitted.plant);
    if (fitted.with_lead) fitted.plant = leading;
  }
  return fitted;
}

/// The fits to flights that are put together from this one's blocks, drawn at random.
std::vector<Plant> resampled_fits(const Fitted& fitted) {
  constexpr int kDraws = 200;
  std::vector<Evidence> blocks((fitted.evidence.size() + kBlockWindows - 1) / kBlockWindows);
  for (size_t i = 0; i < fitted.evidence.size(); ++i) add_to(blocks[i / kBlockWindows], fitted.evidence[i]);
  const PlantFit fit(fitted.bins, fitted.with_lead);
  std::mt19937 random;  // with its default seed, so that a log has one answer
  std::vector<Plant> plants;
  for (int draw = 0; draw < kDraws; ++draw) {
    Evidence sum;
    for (size_t i = 0; i < blocks.size(); ++i) add_to(sum, blocks[random() % blocks.size()]);
    plants.push_back(fit.refined(sum, fitted.plant));
  }
  return plants;
}

/// The best plants for other lags, where they fit nearly as well. A poor log lets the lag and the delay trade
/// places, which the bootstrap's local fits do not find.
std::vector<Plant> rival_fits(const Fitted& fitted) {
  // Of a cost whose scatter is about 1 for each bin.
  constexpr double kNearly = 3;
  constexpr double kLagStep = 1.25;
  const Evidence sum = total(fitted.evidence);
  const PlantFit fit(fitted.bins, fitted.with_lead);
  const double least = fit.cost(sum, fitted.plant);
  const double most = least + kNearly * std::max(1.0, least / static_cast<double>(fitted.bins.size()));
  std::vector<Plant> rivals;
  for (const double step : {kLagStep, 1 / kLagStep}) {
    Plant plant = fitted.plant;
    for (plant.lag *= step; plant.lag >= kShortestLag && plant.lag <= kLongestLag; plant.lag *= step) {
      plant = fit.refined(sum, plant, true);
      if (fit.cost(sum, plant) < most) rivals.push_back(plant);
    }
  }
  return rivals;
}

// The bootstrap alone is too narrow. Its 90 % range is stretched about the estimate, the more for few blocks
// as Student's t is, so that all ranges hold at once; and each gets an allowance for what the model lacks.
void add_ranges(const Fitted& fitted, double hold, double doubt, Identification& found) {
  constexpr double kGainAllowance = 0.04;
  constexpr double kLagAllowance = 0.04;
  constexpr double kDelayAllowance = 2e-4;
  const double blocks = static_cast<double>(fitted.evidence.size()) / kBlockWindows;
  const double stretch = 1.4 * (1 + 3 / blocks);
  const std::vector<Plant> plants = resampled_fits(fitted);
  const std::vector<Plant> rivals = rival_fits(fitted);
  const auto span = [&](const std::function<double(const Plant&)>& value, double allowance) {
    std::vector<double> values(plants.size());
    std::ranges::transform(plants, values.begin(), value);
    std::ranges::sort(values);
    const double middle = value(fitted.plant);
    const double down = std::max(middle - values[values.size() / 20], 0.0);
    const double up = std::max(values[values.size() - 1 - values.size() / 20] - middle, 0.0);
    // A skewed bootstrap does not tell on which side the truth lies, so each side gets the mean at least.
    const auto reach = [&](double side) { return stretch * std::max(side, (down + up) / 2) + allowance; };
    Spread ends{middle - reach(down), middle + reach(up)};
    for (const Plant& rival : rivals)
      ends = {std::min(ends.low, value(rival)), std::max(ends.high, value(rival))};
    return ends;
  };
  const auto ratio_span = [&](const std::function<double(const Plant&)>& value, double allowance) {
    const Spread logarithm = span([&](const Plant& p) { return std::log(std::abs(value(p))); }, allowance);
    return Spread{std::exp(logarithm.low), std::exp(logarithm.high)};
  };
  const auto time_span = [&](const std::function<double(const Plant&)>& value, double allowance) {
    const Spread signed_span = span(value, allowance);
    return Spread{std::max(signed_span.low, 0.0), std::max(signed_span.high, allowance)};
  };
  found.effectiveness = ratio_span(&Plant::effectiveness, kGainAllowance);
  found.lag = ratio_span(&Plant::lag, kLagAllowance);
  found.effectiveness_per_lag =
      ratio_span([](const Plant& p) { return p.effectiveness / p.lag; }, kGainAllowance);
  found.dead_time = time_span([&](const Plant& p) { return p.delay - hold; }, kDelayAllowance + doubt);
  found.total_lag = time_span([&](const Plant& p) { return p.lag + std::max(p.delay - hold, 0.0); },
                              kLagAllowance * fitted.plant.lag + kDelayAllowance + doubt);
  found.lag = {std::max(found.lag.low, kShortestLag), std::min(found.lag.high, found.total_lag.high)};
  if (fitted.with_lead) found.lead = time_span(&Plant::lead, kLagAllowance * fitted.plant.lead);
}

/// The window's acceleration, from its excited bins.
void add_trace(const FlightWindow& window, const std::vector<size_t>& bins, HeldOutCheck& check) {
  constexpr int kPoints = 250;
  check.start = window.start;
  check.measured = check.predicted = std::vector<double>(kPoints);
  for (int i = 0; i < kPoints; ++i) {
    for (const size_t k : bins) {
      const auto hertz = static_cast<double>(kLowestHertz + k);
      const Complex turn = std::polar(0.5, 2 * std::numbers::pi * hertz * i / kPoints);
      check.measured[i] += (turn * window.bins[k].acceleration).real();
      check.predicted[i] += (turn * check.plant.response(hertz) * window.bins[k].command).real();
    }
  }
}

/// Every third block is held out, and the windows that overlap it are not fitted either.
HeldOutCheck held_out_check(const std::vector<FlightWindow>& windows, const Fitted& fitted) {
  const auto is_held = [](size_t i) { return i / kBlockWindows % 3 == 1; };
  Evidence given;
  Evidence held;
  for (size_t i = 0; i < windows.size(); ++i) {
    if (is_held(i)) add_to(held, fitted.evidence[i]);
    if (!is_held(i) && !is_held(i + 1) && (i == 0 || !is_held(i - 1))) add_to(given, fitted.evidence[i]);
  }
  HeldOutCheck check{PlantFit(fitted.bins, fitted.with_lead).best(given), held[0].count / 2};
  double power = 0;
  double misfit = 0;
  for (const size_t k : fitted.bins) {
    const Moments& m = held[k];
    const auto hertz = static_cast<double>(kLowestHertz + k);
    const Complex g = check.plant.response(hertz);
    if (m.rr == 0) continue;
    power += std::norm(m.ry) / m.rr;
    misfit += std::norm(m.ry - g * m.ru) / m.rr;
    if (std::abs(m.ru) > 0 && std::abs(m.ry) > 0) check.response.push_back({hertz, m.ry / m.ru});
  }
  check.explained = power > misfit ? 1 - misfit / power : 0;
  size_t liveliest = kBlockWindows;
  const auto motion = [&](size_t i) { return fitted.evidence[i][fitted.bins[1]].rr; };
  for (size_t i = 0; i < windows.size(); ++i) {
    if (is_held(i) && motion(i) > motion(liveliest)) liveliest = i;
  }
  add_trace(windows[liveliest], fitted.bins, check);
  return check;
}

void add_doubts(const Flight& flight, const Spectra& spectra, Identification& found) {
  constexpr double kFastEnough = 150;
  std::vector<std::string>& warnings = found.warnings;
  if (spectra.saturated > 0) {
    warnings.push_back(fmt::format("{:g} s are left out, as the motors or the command meet a limit in them.",
                                   static_cast<double>(spectra.saturated) / 2));
  }
  if (spectra.log_rate < kFastEnough) {
    warnings.push_back(
        fmt::format("At {:.3g} samples a second, the lag and the dead time are poorly known. Log "
                    "at 200 Hz or more.",
                    spectra.log_rate));
  }
  if (found.check.explained < 0.5) {
    warnings.push_back(fmt::format(
        "The fit explains only {} of the answer to the stick in what it was not given. The air was "
        "rough, the stick moved little, or the aircraft is not like the model.",
        percent(found.check.explained)));
  }
  if (flight.format == Flight::Format::ulog || flight.of_indi) {
    warnings.emplace_back(
        "If an attitude loop made the setpoint, it carries feedback, and can bias the estimate by more than "
        "its range. A flight in rate (acro) mode is free of that.");
  }
}

}  // namespace

Identification identify(const Flight& flight, bool yaw) {
  // Beyond this ratio, the range of the effectiveness is of no use to anyone.
  constexpr double kWidestRange = 4;
  const Spectra spectra = spectra_of(flight);
  refuse_unusable(flight, spectra);
  refuse_clipped_table(flight);
  const Fitted fitted = fit_windows(spectra.windows, yaw);

  // Holding a command for a sample delays it by half of one, which the model has by itself. If the log does
  // not tell the loop's period it is taken for the log's own, give or take as much.
  const double hold = (flight.loop_period > 0 ? flight.loop_period : 1 / spectra.log_rate) / 2;
  Identification found{.estimate = fitted.plant};
  found.estimate.delay = std::max(fitted.plant.delay - hold, 0.0);
  add_ranges(fitted, hold, flight.loop_period > 0 ? 0 : hold, found);
  if (!(found.effectiveness.high < kWidestRange * found.effectiveness.low)) {
    refuse_log(fmt::format("too still: it leaves the effectiveness anywhere from {:.3g} to {:.3g}",
                           found.effectiveness.low, found.effectiveness.high),
               kStickAdvice);
  }
  // These come after the fit, so that a log that is too still is refused as that.
  refuse_table_in_degrees(flight);
  refuse_table_of_mixed_units(flight);
  settle_sign(flight, yaw, found);
  found.excited = {static_cast<double>(kLowestHertz + fitted.bins.front()),
                   static_cast<double>(kLowestHertz + fitted.bins.back())};
  found.mixer_gain = flight.mixer_gain;
  found.log_rate = spectra.log_rate;
  found.seconds = static_cast<double>(spectra.windows.size()) / 2;
  found.check = held_out_check(spectra.windows, fitted);
  add_doubts(flight, spectra, found);
  return found;
}

std::string unexcited_sentence(const Identification& found) {
  return fmt::format(
      "The flight did not excite the frequencies below {:g} Hz or above {:g} Hz, or they were not used. "
      "There the plant is an extrapolation, which knows of no resonance.",
      found.excited.low, found.excited.high);
}

}  // namespace roacert
