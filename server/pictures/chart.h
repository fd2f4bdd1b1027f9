#pragma once

#include <optional>

#include "server/pictures/svg.h"

namespace roacert::picture {

struct Tick {
  double value = 0;
  std::string label;
};

/// At most `most` round values inside the span, which must have a width.
std::vector<Tick> ticks_in(const Span& span, int most);

/// A rectangle of an Svg with axes. What is drawn through it is in the units of `window`.
class Chart {
 public:
  /// With `decades`, x is the logarithm of what its axis shows.
  enum class Ruling { even, decades };

  /// `frame` is in pixels. An axis with an empty label has numbers; one without a label has none.
  Chart(Svg& svg, const Window& frame, const Window& window, const std::optional<std::string>& x_label,
        const std::optional<std::string>& y_label, Ruling ruling = Ruling::even);
  /// One that draws no axes.
  Chart(Svg& svg, const Window& frame, const Window& window) : svg_(svg), frame_(frame), window_(window) {}

  Vertex pixel(const Vertex& vertex) const;
  /// The rings must lie inside the window.
  void fill(const std::vector<Path>& rings, const Pen& pen);
  void stroke(const std::vector<Path>& lines, const Pen& pen);
  void mark(const Path& points, const Pen& pen);

 private:
  Path pixels(Path path) const;

  Svg& svg_;
  Window frame_;
  Window window_;
};

/// The span of the finite values with a margin round it; never without width.
Span span_of(const std::vector<double>& values);

}  // namespace roacert::picture
