#include "server/pictures/response_svg.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/pictures/chart.h"

namespace roacert::picture {
namespace {

constexpr Pen kMiddleResponsePen{colour::kBlue, 2};
constexpr Pen kSpreadPen{colour::kBlue, 1, "", 0.22};
constexpr Pen kOtherResponsePen{colour::kGrey, 0.7};
constexpr Pen kEdgePen{colour::kInk, 1, "8 4"};
constexpr Pen kPhaseMarginPen{colour::kGreen, 1.7, "2 3"};
constexpr Pen kGainMarginPen{colour::kVermilion, 1.7, "7 2"};
constexpr Pen kDiskPen{colour::kOrange, 1, "", 0.3};
constexpr Pen kCriticalPen{colour::kVermilion, 2, "", 0, Marker::cross};

constexpr double kDegrees = 180 / std::numbers::pi;
/// In dB. A response is followed down to here, and shown up to the second.
constexpr double kFaintest = -80;
constexpr double kShownGain = 60;
/// The plots reach this many decades past the crossovers, and this far in degrees below the last of them.
constexpr double kDecadesPast = 1.3;
constexpr double kShownLag = 200;
constexpr int kSpreadPoints = 400;

/// A response against the logarithm of the frequency.
struct Curve {
  std::vector<double> decades, gain, phase;

  double at(const std::vector<double>& values, double decade) const {
    const size_t k = std::clamp<size_t>(std::ranges::lower_bound(decades, decade) - decades.begin(), 1,
                                        decades.size() - 1);
    const double share =
        std::clamp((decade - decades[k - 1]) / std::max(decades[k] - decades[k - 1], 1e-300), 0.0, 1.0);
    return std::lerp(values[k - 1], values[k], share);
  }
};

/// Its phase is continuous, and within half a turn of `phase` at that decade.
Curve curve_of(const OpenLoop& loop, double decade, double phase) {
  Curve curve;
  for (const auto& [frequency, value] : sweep_response(loop, std::pow(10, kFaintest / 20))) {
    const double last = curve.phase.empty() ? 0 : curve.phase.back();
    curve.decades.push_back(std::log10(frequency));
    curve.gain.push_back(std::max(20 * std::log10(std::abs(value)), 2 * kFaintest));
    curve.phase.push_back(last + std::remainder(kDegrees * std::arg(value) - last, 360));
  }
  const double shift = 360 * std::round((phase - curve.at(curve.phase, decade)) / 360);
  for (double& value : curve.phase) value += shift;
  return curve;
}

/// The responses, and the decades that are worth showing.
struct Family {
  std::vector<Curve> curves;
  Span decades{HUGE_VAL, -HUGE_VAL};

  explicit Family(const LoopResponses& loop) {
    const OpenLoop& middle = loop.responses[0];
    const Curve first = curve_of(middle, 0, 0);
    const ClassicalMargins& worst = loop.worst;
    for (size_t k = 1; k < first.gain.size(); ++k) {
      if ((first.gain[k - 1] < 0) != (first.gain[k] < 0)) decades.include(first.decades[k]);
    }
    const bool crosses = decades.low <= decades.high;
    const double anchor =
        crosses ? decades.high : first.decades[std::ranges::max_element(first.gain) - first.gain.begin()];
    for (const auto& figure : {worst.phase, worst.gain_down, worst.gain_up}) {
      if (figure && figure->frequency > 0) decades.include(std::log10(figure->frequency));
    }
    if (!crosses) decades = {first.decades.front() + 3, first.decades.back() - (middle.continuous() ? 3 : 0)};
    decades = {std::max(std::min(decades.low, decades.high) - kDecadesPast, first.decades.front()),
               std::min(decades.high + kDecadesPast, first.decades.back())};
    const double phase = std::remainder(first.at(first.phase, anchor) + 179, 360) - 179;
    for (const OpenLoop& response : loop.responses) curves.push_back(curve_of(response, anchor, phase));
    lowest_phase = phase - kShownLag;
  }

  /// The least and the greatest of the curves, as one ring.
  Path spread(std::vector<double> Curve::*values, const Span& shown) const {
    Path upper;
    Path lower;
    for (int k = 0; k <= kSpreadPoints; ++k) {
      const double decade = decades.at(1.0 * k / kSpreadPoints);
      Span span{HUGE_VAL, -HUGE_VAL};
      for (const Curve& curve : curves)
        span.include(std::clamp(curve.at(curve.*values, decade), shown.low, shown.high));
      upper.push_back({decade, span.high});
      lower.push_back({decade, span.low});
    }
    upper.insert(upper.end(), lower.rbegin(), lower.rend());
    return upper;
  }

  /// What the curves cover of these limits, and the `edge` too.
  Span span(std::vector<double> Curve::*values, const Span& limits, double edge) const {
    std::vector<double> all{edge};
    for (const Vertex& vertex : spread(values, limits)) all.push_back(vertex.y);
    return span_of(all);
  }
  Span gains() const { return span(&Curve::gain, {-kShownGain, kShownGain}, 0); }
  Span phases() const { return span(&Curve::phase, {lowest_phase, HUGE_VAL}, -180); }

  double lowest_phase = 0;
};

Path path_of(const std::vector<double>& x, const std::vector<double>& y) {
  Path path;
  for (size_t k = 0; k < x.size(); ++k) path.push_back({x[k], y[k]});
  return path;
}

/// The odd multiples of 180 degrees.
std::vector<double> critical_phases(const Span& phases) {
  std::vector<double> levels;
  for (double turn = std::ceil((phases.low - 180) / 360); 360 * turn + 180 <= phases.high; ++turn)
    levels.push_back(360 * turn + 180);
  return levels;
}

std::string response_note(const LoopResponses& loop) {
  return fmt::format("Linearised, and opened at {}. Computed, not proved.{}", loop.signal,
                     loop.stable ? "" : " The closed loop is unstable.");
}

std::string middle_label(const LoopResponses& loop) {
  return loop.responses.size() > 1 ? "In the middle of the ranges" : "Open loop";
}

}  // namespace

std::string bode_svg(const LoopResponses& loop, std::optional<double> period) {
  constexpr Span kBodeAcross{82, 700};
  const Family family(loop);
  const Span& decades = family.decades;
  const bool timed = period || loop.responses[0].continuous();
  const double to_shown = -std::log10(period.value_or(1));
  const ClassicalMargins worst = loop.stable ? loop.worst : ClassicalMargins();
  Svg svg;
  svg.heading("Bode plot", response_note(loop));
  for (const bool of_gain : {true, false}) {
    const auto values = of_gain ? &Curve::gain : &Curve::phase;
    const Span span = of_gain ? family.gains() : family.phases();
    const std::string label = of_gain ? "" : timed ? "frequency (rad/s)" : "frequency (rad/step)";
    const Window frame{kBodeAcross, of_gain ? Span{58, 238} : Span{266, 446}};
    // The ticks are in the shown unit, and the curves in the loop's own.
    Chart(svg, frame, {{decades.low + to_shown, decades.high + to_shown}, span}, label,
          of_gain ? "gain (dB)" : "phase (deg)", Chart::Ruling::decades);
    Chart chart(svg, frame, {decades, span});
    if (family.curves.size() > 1) chart.fill({family.spread(values, span)}, kSpreadPen);
    for (const double edge : of_gain ? std::vector<double>{0} : critical_phases(span))
      chart.stroke({{{decades.low, edge}, {decades.high, edge}}}, kEdgePen);
    chart.stroke({path_of(family.curves[0].decades, family.curves[0].*values)}, kMiddleResponsePen);
    const auto mark = [&](const std::optional<ClassicalMargins::Figure>& figure, const Pen& pen) {
      if (!figure) return;
      const double decade = figure->frequency > 0 ? std::log10(figure->frequency) : decades.low;
      chart.stroke({{{decade, span.low}, {decade, span.high}}}, pen);
    };
    mark(worst.phase, kPhaseMarginPen);
    mark(worst.gain_down, kGainMarginPen);
    mark(worst.gain_up, kGainMarginPen);
  }
  std::vector<Svg::Key> keys{{middle_label(loop), kMiddleResponsePen}};
  if (family.curves.size() > 1) keys.push_back({"Spread over the ranges", kSpreadPen, true, false});
  if (worst.phase)
    keys.push_back(
        {fmt::format("Least phase margin, {:.3g} deg", kDegrees * worst.phase->value), kPhaseMarginPen});
  for (const auto& gain : {worst.gain_down, worst.gain_up}) {
    if (gain)
      keys.push_back({fmt::format("Least gain margin {}, {:.3g} dB", gain->value < 1 ? "down" : "up",
                                  std::abs(20 * std::log10(gain->value))),
                      kGainMarginPen});
  }
  return svg.finish(svg.legend(keys, 492) + 8, "Bode plot. " + response_note(loop));
}

// The disk holds the factors f = (1 + d/2)/(1 - d/2), so L keeps clear of -1/f.
std::string nichols_svg(const LoopResponses& loop) {
  constexpr double kNicholsGain = 40;
  constexpr int kDiskPoints = 180;
  const Family family(loop);
  const Span phases = span_of({std::min(family.phases().low, -270.0), std::max(family.phases().high, -90.0)});
  const Span gains{-kNicholsGain, kNicholsGain};
  Svg svg;
  svg.heading("Nichols plot", response_note(loop));
  Chart chart(svg, {{82, 700}, {58, 418}}, {phases, gains}, "phase (deg)", "gain (dB)");
  for (const double critical : critical_phases(phases)) {
    Path ring;
    for (int k = 0; k < kDiskPoints && loop.stable; ++k) {
      const std::complex<double> half =
          std::polar(loop.worst.disk / 2, 2 * std::numbers::pi * (k + 0.5) / kDiskPoints);
      const std::complex<double> factor = (1.0 + half) / (1.0 - half);
      ring.push_back({std::clamp(critical + kDegrees * std::arg(factor), phases.low, phases.high),
                      std::clamp(20 * std::log10(std::abs(factor)), gains.low, gains.high)});
    }
    if (loop.stable) chart.fill({ring}, kDiskPen);
    chart.mark({{critical, 0}}, kCriticalPen);
  }
  for (size_t k = family.curves.size(); k-- > 0;)
    chart.stroke({path_of(family.curves[k].phase, family.curves[k].gain)},
                 k == 0 ? kMiddleResponsePen : kOtherResponsePen);
  std::vector<Svg::Key> keys{{middle_label(loop), kMiddleResponsePen}};
  if (family.curves.size() > 1) keys.push_back({"At other values in the ranges", kOtherResponsePen});
  keys.push_back({"Critical point", kCriticalPen, false, false, true});
  if (loop.stable)
    keys.push_back({fmt::format("Disk margin, {:.3g}", loop.worst.disk), kDiskPen, true, false});
  return svg.finish(svg.legend(keys, 464) + 8, "Nichols plot. " + response_note(loop));
}

}  // namespace roacert::picture
