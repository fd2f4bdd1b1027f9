#include <fmt/core.h>

#include <algorithm>

#include "server/pictures/chart.h"
#include "server/pictures/tube.h"

namespace roacert::picture {
namespace {

constexpr Pen kTubePen{colour::kBlue, 1, "", 0.22};
constexpr Pen kBoundPen{colour::kBlue, 1.4, "2 3"};
constexpr Pen kRequiredPen{colour::kInk, 2, "8 4"};
constexpr Pen kHighestPen{colour::kVermilion, 1.7};
constexpr Pen kLowestPen{colour::kPurple, 1.7, "7 2"};
constexpr Pen kBeforePen{colour::kOrange, 1.7, "2 2"};
constexpr Pen kOrdinaryPen{colour::kGrey, 0.7};
/// A second panel shows the limits closely if they take less than this share of the first one's height.
constexpr double kTooFlat = 0.3;
/// That panel is this many times as high as what it is to show.
constexpr double kCloseUp = 2;
/// A run that diverges is cut off at this many times the height of all else.
constexpr double kRunaway = 5;

/// As a share of the time axis.
constexpr double kInstantWidth = 0.03;

const Pen& pen_of(const Tube::Curve& curve) {
  if (curve.kind == "before") return kBeforePen;
  return curve.kind == "highest" ? kHighestPen : curve.kind == "lowest" ? kLowestPen : kOrdinaryPen;
}

Span widened(const Span& span, double factor) {
  return {span.at(0.5 - factor / 2), span.at(0.5 + factor / 2)};
}

std::vector<double> limits_of(const Tube& tube) {
  std::vector<double> levels;
  if (tube.min) levels.push_back(*tube.min);
  if (tube.max) levels.push_back(*tube.max);
  return levels;
}

Span whole_span(const Tube& tube) {
  std::vector<double> values = limits_of(tube);
  if (tube.bound) values.insert(values.end(), {tube.bound->low, tube.bound->high});
  for (const Span& range : tube.proved) values.insert(values.end(), {range.low, range.high});
  // The opening of each run shows the size of the motion, even if it then diverges.
  for (const Tube::Curve& curve : tube.curves)
    values.insert(values.end(), curve.values.begin(),
                  curve.values.begin() + (std::ssize(curve.values) + 7) / 8);
  const Span most = widened(span_of(values), tube.bound ? 1e6 : kRunaway);
  for (const Tube::Curve& curve : tube.curves) {
    for (const double value : curve.values) values.push_back(std::clamp(value, most.low, most.high));
  }
  return span_of(values);
}

/// Round the limits, and the ends of the bound that face them.
std::optional<Span> close_span(const Tube& tube, const Span& whole) {
  std::vector<double> values = limits_of(tube);
  const bool free = values.empty();
  if (tube.bound && (tube.min || free)) values.push_back(tube.bound->low);
  if (tube.bound && (tube.max || free)) values.push_back(tube.bound->high);
  if (values.size() < 2 || !(tube.after > 0 || (tube.min && tube.max))) return std::nullopt;
  const Span close = span_of(values);
  return close.width() < kTooFlat * whole.width() ? std::optional(widened(close, kCloseUp)) : std::nullopt;
}

void draw_panel(Svg& svg, const Tube& tube, const Window& frame, const Span& span, const std::string& label,
                bool last) {
  const std::vector<double>& time = tube.time.values;
  Chart chart(svg, frame, {{0, time.back()}, span}, last ? tube.time.scale.label() : "", label);
  if (!tube.proved.empty()) {
    Path upper;
    Path lower;
    for (size_t k = 0; k < tube.proved.size(); ++k) {
      upper.push_back({time[k], std::clamp(tube.proved[k].high, span.low, span.high)});
      lower.push_back({time[k], std::clamp(tube.proved[k].low, span.low, span.high)});
    }
    Path ring = simplify(upper, {{0, time.back()}, span});
    lower = simplify(lower, {{0, time.back()}, span});
    ring.insert(ring.end(), lower.rbegin(), lower.rend());
    chart.fill({ring}, kTubePen);
  }
  for (auto curve = tube.curves.rbegin(); curve != tube.curves.rend(); ++curve) {
    Path path;
    path.reserve(curve->values.size());
    for (size_t k = 0; k < curve->values.size(); ++k) path.push_back({time[k], curve->values[k]});
    chart.stroke({path}, pen_of(*curve));
    if (curve->extreme && span.contains(curve->extreme->y)) chart.mark({*curve->extreme}, pen_of(*curve));
  }
  const auto level = [&](double value, const Pen& pen) {
    // One instant is drawn as a short dash about it.
    const double half = tube.until == tube.after ? kInstantWidth * time.back() / 2 : 0;
    const double end = std::min(tube.until.value_or(time.back()) + half, time.back());
    if (tube.after <= time.back()) chart.stroke({{{tube.after - half, value}, {end, value}}}, pen);
  };
  if (tube.bound) {
    level(tube.bound->low, kBoundPen);
    level(tube.bound->high, kBoundPen);
  }
  for (const double limit : limits_of(tube)) level(limit, kRequiredPen);
}

}  // namespace

std::string tube_svg(const Tube& tube) {
  constexpr Span kAcross{82, 700};
  Svg svg;
  const std::string title = tube.name.empty() ? tube.requirement : tube.requirement + ": " + tube.name;
  svg.heading(title, tube.note);
  const Span whole = whole_span(tube);
  const std::optional<Span> close = close_span(tube, whole);
  draw_panel(svg, tube, {kAcross, {58, close ? 278.0 : 378.0}}, whole, tube.value.label(), !close);
  if (close) {
    svg.text({kAcross.low, 316}, "The same, close up", {.anchor = "start"});
    draw_panel(svg, tube, {kAcross, {322, 492}}, *close, "", true);
  }

  std::vector<Svg::Key> keys;
  if (!tube.proved.empty()) keys.push_back({tube.proved_label, kTubePen, true, false});
  if (tube.bound) keys.push_back({"Proved bound", kBoundPen});
  if (tube.min || tube.max) keys.push_back({"Required", kRequiredPen});
  for (const Tube::Curve& curve : tube.curves) {
    if (keys.empty() || keys.back().label != curve.label)
      keys.push_back({curve.label, pen_of(curve), false, true, curve.extreme.has_value()});
  }
  return svg.finish(svg.legend(keys, (close ? 492 : 378) + 46) + 8, fmt::format("{}. {}", title, tube.note));
}

}  // namespace roacert::picture
