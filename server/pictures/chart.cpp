#include "server/pictures/chart.h"

#include <fmt/core.h>

#include <cmath>

namespace roacert::picture {
namespace {

/// Each whole multiple of a power of ten. The powers have labels, and 2 and 5 times them if there is room.
std::vector<Tick> decade_ticks(const Span& span, int most) {
  std::vector<Tick> ticks;
  const bool roomy = 3 * span.width() <= most;
  for (auto power = static_cast<int>(std::floor(span.low)); power <= span.high; ++power) {
    for (int digit = 1; digit < (span.width() < most ? 10 : 2); ++digit) {
      const double value = power + std::log10(digit);
      const bool labelled = digit == 1 || (roomy && (digit == 2 || digit == 5));
      if (span.contains(value))
        ticks.push_back({value, labelled ? fmt::format("{:g}", digit * std::pow(10, power)) : ""});
    }
  }
  return ticks;
}

}  // namespace

std::vector<Tick> ticks_in(const Span& span, int most) {
  const double least = span.width() / most;
  const double power = std::pow(10, std::floor(std::log10(least)));
  const double step = power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
  const double first = std::ceil(span.low / step);
  if (!std::isfinite(first)) return {};
  const double largest = std::max(std::abs(span.low), std::abs(span.high));
  const int digits = std::clamp(static_cast<int>(std::log10(largest / step)) + 2, 6, 15);
  std::vector<Tick> ticks;
  for (int k = 0; k <= most && (first + k) * step <= span.high; ++k) {
    const double value = (first + k) * step;
    ticks.push_back({value, fmt::format("{}{:.{}g}", value < 0 ? "−" : "", std::abs(value), digits)});
  }
  return ticks;
}

Span span_of(const std::vector<double>& values) {
  constexpr double kLargest = 1e300;  // the width of a span must not overflow
  constexpr double kFlat = 1e-9;      // of their size: values that differ by less are one
  constexpr double kRoom = 0.06;
  Span span{HUGE_VAL, -HUGE_VAL};
  for (const double value : values) {
    if (std::abs(value) < kLargest) span.include(value);
  }
  if (span.low > span.high) return {-1, 1};
  const double size = std::abs(span.low);
  if (span.width() <= kFlat * size) return size > 0 ? Span{span.low - size, span.low + size} : Span{-1, 1};
  return {span.at(-kRoom), span.at(1 + kRoom)};
}

Chart::Chart(Svg& svg, const Window& frame, const Window& window, const std::optional<std::string>& x_label,
             const std::optional<std::string>& y_label, Ruling ruling)
    : svg_(svg), frame_(frame), window_(window) {
  const auto [left, right] = frame.x;
  const auto [top, bottom] = frame.y;
  std::vector<Path> grid;
  const int most = static_cast<int>(frame.x.width() / 60);
  for (const Tick& tick :
       ruling == Ruling::decades ? decade_ticks(window.x, most) : ticks_in(window.x, most)) {
    const double x = frame.x.at(window.x.fraction(tick.value));
    grid.push_back({{x, top}, {x, bottom}});
    if (x_label && !tick.label.empty())
      svg.text({x, bottom + 16}, tick.label, {.size = 11, .colour = colour::kGrey});
  }
  for (const Tick& tick : ticks_in(window.y, std::max(5, static_cast<int>(frame.y.width() / 42)))) {
    if (!y_label) break;
    const double y = frame.y.at(1 - window.y.fraction(tick.value));
    grid.push_back({{left, y}, {right, y}});
    svg.text({left - 6, y + 4}, tick.label, {.size = 11, .anchor = "end", .colour = colour::kGrey});
  }
  svg.stroke(grid, {colour::kFaint});
  svg.stroke({{{left, top}, {right, top}, {right, bottom}, {left, bottom}, {left, top}}}, {"#9aa3ad"});
  if (x_label) svg.text({frame.x.at(0.5), bottom + 36}, *x_label, {.size = 13, .room = frame.x.width()});
  if (y_label && !y_label->empty()) {
    svg.text({left - 60, frame.y.at(0.5)}, *y_label, {.size = 13, .upright = true, .room = frame.y.width()});
  }
}

Vertex Chart::pixel(const Vertex& vertex) const {
  return {frame_.x.at(window_.x.fraction(vertex.x)), frame_.y.at(1 - window_.y.fraction(vertex.y))};
}

Path Chart::pixels(Path path) const {
  for (Vertex& vertex : path) vertex = pixel(vertex);
  return path;
}

void Chart::fill(const std::vector<Path>& rings, const Pen& pen) {
  std::vector<Path> drawn;
  drawn.reserve(rings.size());
  for (const Path& ring : rings) drawn.push_back(pixels(ring));
  svg_.fill(drawn, pen);
}

void Chart::stroke(const std::vector<Path>& lines, const Pen& pen) {
  std::vector<Path> drawn;
  for (const Path& line : lines) {
    for (const Path& piece : clip(line, window_)) drawn.push_back(pixels(simplify(piece, window_)));
  }
  svg_.stroke(drawn, pen);
}

void Chart::mark(const Path& points, const Pen& pen) {
  svg_.mark(pixels(points), pen);
}

}  // namespace roacert::picture
