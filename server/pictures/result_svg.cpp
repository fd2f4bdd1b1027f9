#include "server/pictures/result_svg.h"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "server/pictures/chart.h"

namespace roacert::picture {
namespace {

/// All that the margin found, but for a linear limit so far away that it would hide the rest.
Span margin_span(const Result::Margin& margin) {
  constexpr double kFarLimit = 3;  // widths of the rest
  std::vector<double> ends{margin.nominal};
  if (margin.proved) ends.insert(ends.end(), {to_double(margin.proved->low), to_double(margin.proved->high)});
  for (const std::optional<double>& value : margin.fails) ends.push_back(value.value_or(margin.nominal));
  const Span rest = span_of(ends);
  const bool alone = std::ranges::count(ends, ends[0]) == std::ssize(ends);
  for (const std::optional<double>& end : margin.linear.value_or(OpenEnds())) {
    if (end && (alone || Span{rest.at(-kFarLimit), rest.at(1 + kFarLimit)}.contains(*end)))
      ends.push_back(*end);
  }
  return span_of(ends);
}

void convert(Result::Margin& margin, const Measure& measure) {
  const auto show = [&](OpenEnds& ends) {
    for (std::optional<double>& end : ends) {
      if (end) end = measure.shown(*end);
    }
  };
  margin.nominal = measure.shown(margin.nominal);
  show(margin.fails);
  if (margin.linear) show(*margin.linear);
  if (auto& tried = margin.linear_tried) tried = {measure.shown((*tried)[0]), measure.shown((*tried)[1])};
  if (auto& proved = margin.proved)
    proved = {Rational(measure.shown(to_double(proved->low))),
              Rational(measure.shown(to_double(proved->high)))};
}

}  // namespace

std::string poles_svg(const Result::Linear& linear, bool continuous) {
  constexpr Pen kEdge{colour::kGrey, 1.2, "4 3"};
  constexpr Pen kStable{.colour = colour::kBlue, .marker = Marker::cross};
  constexpr Pen kUnstable{colour::kVermilion, 2.5};
  constexpr double kRoom = 1.15;
  Path stable;
  Path unstable;
  double radius = continuous ? 0 : 1;
  for (const Result::Pole& pole : linear.poles) {
    if (!std::isfinite(pole.re) || !std::isfinite(pole.im)) continue;
    const Vertex place{pole.re, pole.im};
    radius = std::max(radius, std::hypot(place.x, place.y));
    ((continuous ? place.x < 0 : std::hypot(place.x, place.y) < 1) ? stable : unstable).push_back(place);
  }
  const double half = kRoom * (radius > 0 ? radius : 1);

  Svg svg;
  Chart chart(svg, {{210, 510}, {12, 312}}, {{-half, half}, {-half, half}},
              continuous ? "real part (1/s)" : "real part",
              continuous ? "imaginary part (rad/s)" : "imaginary part");
  chart.stroke({continuous ? Path{{0, -half}, {0, half}} : ellipse_in({{-1, 1}, {-1, 1}})}, kEdge);
  chart.mark(stable, kStable);
  chart.mark(unstable, kUnstable);
  std::vector<Svg::Key> keys{{continuous ? "Imaginary axis" : "Unit circle", kEdge}};
  if (!stable.empty()) keys.push_back({"Stable pole", kStable, false, false, true});
  if (!unstable.empty()) {
    keys.push_back({continuous ? "Pole on or right of the axis" : "Pole on or outside the circle", kUnstable,
                    false, false, true});
  }
  return svg.finish(svg.legend(keys, 358) + 8, "The poles of the linearised loop");
}

std::string margin_svg(Result::Margin margin, const Measure& measure) {
  constexpr Pen kUndecided{colour::kGrey, 1, "", 0.15};
  constexpr Pen kProved{colour::kBlue, 1, "", 0.85};
  constexpr Pen kFails{colour::kVermilion, 3};
  constexpr Pen kBeyond{colour::kVermilion, 1, "", 0.3};
  constexpr Pen kLinear{colour::kGrey, 2.5};
  constexpr Pen kNominal{colour::kInk, 1.6, "4 3"};
  constexpr Span kBar{0.35, 0.85};
  constexpr double kLinearHeight = 0.17;
  convert(margin, measure);
  // A whole number fills the half of the way to each neighbour.
  const double half = !margin.values.empty() ? 0.5 : 0;
  Span span = margin_span(margin);
  span = {span.low - half, span.high + half};

  Svg svg;
  Chart chart(svg, {{40, 690}, {10, 90}}, {span, {0, 1}},
              margin.parameter + (measure.unit().empty() ? "" : " (" + measure.unit() + ")"), std::nullopt);
  const auto bar = [&](double low, double high, const Pen& pen) {
    const Path box{{low, kBar.low}, {high, kBar.low}, {high, kBar.high}, {low, kBar.high}, {low, kBar.low}};
    chart.fill({box}, pen);
    chart.stroke({box}, pen);
  };
  const OpenEnds& fails = margin.fails;
  std::vector<Svg::Key> keys;
  bar(fails[0] ? *fails[0] + half : span.low, fails[1] ? *fails[1] - half : span.high, kUndecided);
  if (margin.proved) {
    bar(to_double(margin.proved->low) - half, to_double(margin.proved->high) + half, kProved);
    keys.push_back({!margin.values.empty() ? "Proved, at whole numbers" : "Proved", kProved, true});
  }
  keys.push_back({"Undecided", kUndecided, true});
  for (const size_t side : {0, 1}) {
    const std::optional<double>& value = fails.at(side);
    if (!value) continue;
    bar(*value + (side == 0 ? half : -half), side == 0 ? span.low : span.high, kBeyond);
    chart.stroke({{{*value, kBar.low}, {*value, kBar.high}}}, kFails);
  }
  if (fails[0] || fails[1]) keys.push_back({"From the nearest failure on", kBeyond, true});
  if (margin.linear && (margin.linear_tried || *margin.linear != OpenEnds())) {
    const auto end = [&](size_t side, double edge) {
      return margin.linear->at(side).value_or(margin.linear_tried ? margin.linear_tried->at(side) : edge);
    };
    chart.stroke({{{end(0, span.low), kLinearHeight}, {end(1, span.high), kLinearHeight}}}, kLinear);
    keys.push_back({"Linearised loop stable", kLinear});
  }
  const double nominal = margin.nominal;
  chart.stroke({{{nominal, 0}, {nominal, 1}}}, kNominal);
  keys.push_back({fmt::format("Nominal, {:.10g}", nominal), kNominal});
  return svg.finish(svg.legend(keys, 136) + 8, "The margin in " + margin.parameter);
}

}  // namespace roacert::picture
