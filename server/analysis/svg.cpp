#include "server/analysis/svg.h"

#include <fmt/format.h>

#include <cmath>
#include <iterator>

#include "proto/io/quoting.h"

namespace roacert::picture {
namespace {

/// A generous mean width of a character, in units of the font's size.
constexpr double kCharacterWidth = 0.56;

bool starts_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0) != 0x80;
}

std::string shortened(std::string_view words, const Type& type) {
  long left = std::lround(type.room / (type.size * (kCharacterWidth + (type.bold ? 0.06 : 0))));
  for (size_t i = 0; i < words.size(); ++i) {
    if (starts_character(words[i]) && left-- == 0) return std::string(words.substr(0, i)) + "…";
  }
  return std::string(words);
}

std::string path_data(const std::vector<Path>& paths) {
  std::string data;
  for (const Path& path : paths) {
    char command = 'M';
    for (const Vertex& vertex : path) {
      fmt::format_to(std::back_inserter(data), "{}{:.1f} {:.1f}", command, vertex.x, vertex.y);
      command = ' ';
    }
  }
  return data;
}

}  // namespace

void Svg::fill(const std::vector<Path>& rings, const Pen& pen) {
  if (rings.empty()) return;
  body_ += fmt::format("<path d='{}' fill='{}' fill-opacity='{}' fill-rule='evenodd'/>\n", path_data(rings),
                       pen.colour, pen.opacity);
}

void Svg::stroke(const std::vector<Path>& lines, const Pen& pen) {
  if (lines.empty()) return;
  body_ += fmt::format("<path d='{}' fill='none' stroke='{}' stroke-width='{}' stroke-dasharray='{}'/>\n",
                       path_data(lines), pen.colour, pen.width, pen.dashes.empty() ? "none" : pen.dashes);
}

void Svg::tile(const Path& corners, std::string_view colour) {
  body_ += fmt::format("<path d='{}Z' fill='{}' stroke='#fff' stroke-width='.3'/>\n", path_data({corners}),
                       colour);
}

void Svg::mark(const Path& points, const Pen& pen) {
  for (const auto& [x, y] : points) {
    if (pen.marker == Marker::cross) {
      stroke({{{x - 4, y - 4}, {x + 4, y + 4}}, {{x - 4, y + 4}, {x + 4, y - 4}}}, {pen.colour, 1.8});
    } else {
      body_ += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='{:.1f}' fill='{}' stroke='#fff'/>\n", x, y,
                           2.5 + pen.width, pen.colour);
    }
  }
}

void Svg::text(const Vertex& at, std::string_view words, const Type& type) {
  body_ += fmt::format(
      "<text transform='translate({:.1f} {:.1f}){}' font-size='{}' text-anchor='{}' fill='{}'{}>{}</text>\n",
      at.x, at.y, type.upright ? " rotate(-90)" : "", type.size, type.anchor, type.colour,
      type.bold ? " font-weight='bold'" : "", markup_text(shortened(words, type)));
}

void Svg::heading(std::string_view title, std::string_view subtitle) {
  text({16, 24}, title, {.size = 15, .anchor = "start", .bold = true, .room = kWidth - 40});
  text({16, 43}, subtitle, {.anchor = "start", .colour = colour::kGrey, .room = kWidth - 40});
}

double Svg::legend(const std::vector<Key>& keys, double top) {
  constexpr double kLeft = 24;
  constexpr double kRow = 20;
  const Type type{.anchor = "start", .room = 450};
  double x = kLeft;
  double y = top + kRow / 2;
  for (const Key& key : keys) {
    const double characters = std::ranges::count_if(shortened(key.label, type), starts_character);
    const double width = 48 + characters * type.size * kCharacterWidth;
    if (x > kLeft && x + width > kWidth) {
      x = kLeft;
      y += kRow;
    }
    const Path swatch{{x, y - 6}, {x + 26, y - 6}, {x + 26, y + 6}, {x, y + 6}, {x, y - 6}};
    if (key.area) fill({swatch}, key.pen);
    if (key.line) stroke({key.area ? swatch : Path{{x, y}, {x + 26, y}}}, key.pen);
    if (key.point) mark({{x + 13, y}}, key.pen);
    text({x + 32, y + 4}, key.label, type);
    x += width;
  }
  return y + kRow / 2;
}

std::string Svg::finish(double height, std::string_view description) const {
  return fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' role='img' "
      "font-family='Helvetica, Arial, sans-serif' stroke-linejoin='round'>\n<title>{2}</title>\n"
      "<rect width='{0}' height='{1}' fill='#fff'/>\n{3}</svg>\n",
      kWidth, std::ceil(height), markup_text(description), body_);
}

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
  Span span{HUGE_VAL, -HUGE_VAL};
  for (const double value : values) {
    if (std::abs(value) < 1e300) span.include(value);
  }
  if (span.low > span.high) return {-1, 1};
  const double size = std::abs(span.low);
  if (span.width() <= 1e-9 * size) return size > 0 ? Span{span.low - size, span.low + size} : Span{-1, 1};
  return {span.at(-0.06), span.at(1.06)};
}

Chart::Chart(Svg& svg, const Window& frame, const Window& window, const std::optional<std::string>& x_label,
             const std::optional<std::string>& y_label)
    : svg_(svg), frame_(frame), window_(window) {
  const auto [left, right] = frame.x;
  const auto [top, bottom] = frame.y;
  std::vector<Path> grid;
  for (const Tick& tick : ticks_in(window.x, static_cast<int>(frame.x.width() / 60))) {
    const double x = frame.x.at(window.x.fraction(tick.value));
    grid.push_back({{x, top}, {x, bottom}});
    if (x_label) svg.text({x, bottom + 16}, tick.label, {.size = 11, .colour = colour::kGrey});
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
