// Three plots of a fit against the parts of the flight that it was not given: gain, phase, and one second.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "client/import/logs/identify.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

constexpr std::string_view kFitColour = "#0b63c5";
constexpr std::string_view kLogColour = "#c2410c";
using Curve = std::vector<std::pair<double, double>>;

/// About five round numbers within the span.
std::vector<double> round_ticks(const Spread& span) {
  const double rough = (span.high - span.low) / 5;
  const double decade = std::pow(10, std::floor(std::log10(rough)));
  const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
  std::vector<double> ticks;
  for (int i = 0; i < 10; ++i) {
    const double tick = (std::ceil(span.low / step) + i) * step + 0.0;
    if (tick <= span.high) ticks.push_back(tick);
  }
  return ticks;
}

struct FitPanel {
  double left, top, width;
  std::string title, x_label;
  Curve fit, log;
  bool dotted = true;

  std::string svg() const {
    constexpr double kHeight = 190;
    const Spread x{fit.front().first, fit.back().first};
    Spread y;
    for (const Curve* curve : {&fit, &log}) {
      for (const auto& point : *curve) y = {std::min(y.low, point.second), std::max(y.high, point.second)};
    }
    y = {1.08 * y.low, 1.08 * y.high + 1e-9};
    const auto across = [&](double value) { return left + width * (value - x.low) / (x.high - x.low); };
    const auto down = [&](double value) { return top + kHeight * (y.high - value) / (y.high - y.low); };
    const auto label = [](double at_x, double at_y, std::string_view anchor, const std::string& words) {
      return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", at_x, at_y, anchor,
                         words);
    };
    const auto line = [&](const Curve& curve, std::string_view colour) {
      std::string points;
      for (const auto& [a, b] : curve) points += fmt::format("{:.1f},{:.1f} ", across(a), down(b));
      return fmt::format(R"(<polyline points="{}" fill="none" stroke="{}" stroke-width="1.5"/>)", points,
                         colour);
    };

    std::string text = label(left, top - 10, "start", title) +
                       label(left + width / 2, top + kHeight + 34, "middle", x_label);
    for (const double tick : round_ticks(x)) {
      text += line({{tick, y.low}, {tick, y.high}}, "#e8e8e8") +
              label(across(tick), top + kHeight + 16, "middle", fmt::format("{:g}", tick));
    }
    for (const double tick : round_ticks(y)) {
      text += line({{x.low, tick}, {x.high, tick}}, "#e8e8e8") +
              label(left - 6, down(tick) + 4, "end", fmt::format("{:g}", tick));
    }
    if (!dotted) return text + line(log, kLogColour) + line(fit, kFitColour);
    text += line(fit, kFitColour);
    for (const auto& [a, b] : log)
      text +=
          fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3" fill="{}"/>)", across(a), down(b), kLogColour);
    return text;
  }
};

}  // namespace

std::string fit_svg(const Identification& found) {
  constexpr int kSteps = 80;
  constexpr double kDegrees = 180 / std::numbers::pi;
  const HeldOutCheck& check = found.check;
  const Plant& plant = check.plant;
  const auto phase_at = [&](double hertz) {
    const double w = 2 * std::numbers::pi * hertz;
    return kDegrees * (std::atan(w * plant.lead) - std::atan(w * plant.lag) - w * plant.delay);
  };
  FitPanel gain{64, 84, 300, "Gain, rad/s² per unit of command", "frequency, Hz"};
  FitPanel phase{436, 84, 300, "Phase, degrees", "frequency, Hz"};
  FitPanel trace{64, 352, 672, "The liveliest second: acceleration at those frequencies, tapered, rad/s²",
                 "time, s"};
  trace.dotted = false;
  for (int i = 0; i <= kSteps; ++i) {
    const double hertz = found.excited.low + (found.excited.high - found.excited.low) * i / kSteps;
    gain.fit.emplace_back(hertz, std::abs(plant.response(hertz)));
    phase.fit.emplace_back(hertz, phase_at(hertz));
  }
  for (const auto& [hertz, measured] : check.response) {
    gain.log.emplace_back(hertz, std::abs(measured));
    phase.log.emplace_back(hertz, phase_at(hertz) + kDegrees * std::arg(measured / plant.response(hertz)));
  }
  for (size_t i = 0; i < check.measured.size(); ++i) {
    const double time = check.start + static_cast<double>(i) / static_cast<double>(check.measured.size());
    trace.fit.emplace_back(time, check.predicted[i]);
    trace.log.emplace_back(time, check.measured[i]);
  }
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 592" width="760" height="592" role="img" )"
      R"(font-family="sans-serif" font-size="12" fill="#222"><title>The fit on data that it did not use</title>)"
      R"(<rect width="760" height="592" fill="#fff"/>)"
      R"(<text x="64" y="24" font-size="15" font-weight="bold">On {:g} s that it was not given, the fit explains {} )"
      R"(of the answer to the stick</text><text x="64" y="46"><tspan fill="{}">● the log</tspan><tspan dx="16" fill="{}">)"
      R"(━ the plant fitted to the rest of it</tspan></text>{}{}{}</svg>)"
      "\n",
      check.seconds, percent(check.explained), kLogColour, kFitColour, gain.svg(), phase.svg(), trace.svg());
}

}  // namespace roacert
