#include "server/search/transit/frame.h"

#include <numeric>

#include "server/linear/equilibrium.h"

namespace roacert::transit {
namespace {

/// A mode is slow if all the others but slow ones are this many times faster. Slow ones differ by the second
/// factor, so that their eigenvectors stand apart.
constexpr double kSlowGap = 3;
constexpr double kSlowApart = 1.5;
constexpr size_t kMostSlowModes = 4;
/// A mode that decays by less than this in a step is lost in the rounding.
constexpr double kSlowestRate = 1e-11;
constexpr int kInverseIterations = 4;
constexpr int kPowerIterations = 8;
/// The first box is this share of its width wider than the samples, on each side.
constexpr double kSampleRoom = 0.3;
constexpr double kSlowRoom = 0.1;  // of each end, for a slow mode
/// No state's width in a home is less than this share of its size, and no margin less than the second share.
/// Both are far above the rounding that a run gathers.
constexpr double kLeastWidth = 1e-6;
constexpr double kLeastMargin = 1e-9;
/// Each state also gets this share of the samples' reach in it, on its own. So a small loop has an axis for
/// every direction, and no margin that would leak into its slow modes.
constexpr double kLeastThickness = 1e-3;
/// A principal axis that is thinner than this share of the first is left to the margins.
constexpr double kThinAxis = 1e-4;

double inner(const Point& a, const Point& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(Point& to, double factor, const Point& of) {
  for (size_t i = 0; i < to.size(); ++i) to[i] += factor * of[i];
}

bool normalise(Point& x) {
  const double length = std::sqrt(inner(x, x));
  for (double& entry : x) entry /= length;
  return length > 0 && std::isfinite(length);
}

/// By inverse iteration, with a shift just beside the eigenvalue.
Point eigenvector(RealMatrix a, double eigenvalue) {
  Point x(a.size());
  for (size_t i = 0; i < a.size(); ++i) {
    a[i][i] -= eigenvalue + 1e-3 * (1 - eigenvalue);
    x[i] = 1 + std::sin(static_cast<double>(i + 1)) / 2;
  }
  for (int k = 0; k < kInverseIterations; ++k) normalise(x = solve_linear(a, x));
  return x;
}

/// How many of the poles, slowest first, are slow.
size_t count_slow(const std::vector<std::complex<double>>& poles) {
  const auto rate = [&](size_t k) { return k < poles.size() ? -std::log(std::abs(poles[k])) : HUGE_VAL; };
  size_t slow = 0;
  for (size_t k = 0; k < std::min(kMostSlowModes, poles.size()); ++k) {
    if (poles[k].imag() != 0 || poles[k].real() < 0.9 || rate(k + 1) < kSlowApart * rate(k)) break;
    if (rate(k + 1) >= kSlowGap * rate(k)) slow = k + 1;
  }
  return slow;
}

/// The centre and the drift that fit the samples best.
void fit_centre(const Survey& survey, const Cell& cell, Home& home) {
  const size_t n = home.centre.size();
  const size_t m = home.about.size();
  RealMatrix normal(m + 1, Point(m + 1));
  RealMatrix sums(n, Point(m + 1));
  const auto width = [&](size_t c) { return std::max(cell.high[n + c] - cell.low[n + c], kernel::kTiny); };
  for (const auto& [state, run] : survey.samples()) {
    Point row(m + 1, 1);
    for (size_t c = 0; c < m; ++c) row[c] = (survey.constants(run)[c] - home.about[c]) / width(c);
    for (size_t c = 0; c <= m; ++c) add_multiple(normal[c], row[c], row);
    for (size_t i = 0; i < n; ++i) add_multiple(sums[i], state[i], row);
  }
  for (size_t i = 0; i < n; ++i) {
    const Point fit = solve_linear(normal, sums[i]);
    home.centre[i] = fit[m];
    for (size_t c = 0; c < m; ++c) home.drift[c][i] = fit[c] / width(c);
  }
}

/// Gives the home a coordinate, and takes its part out of the offsets.
void add_axis(Home& home, Point axis, Point reader, std::vector<Point>& offsets, bool is_slow) {
  // A reader sees only what the earlier coordinates leave.
  for (size_t k = home.axes.size(); k-- > 0;)
    add_multiple(reader, -inner(reader, home.axes[k]), home.readers[k]);
  Span range = 0;
  for (Point& offset : offsets) {
    const double coordinate = inner(reader, offset);
    range = range.hull(coordinate);
    add_multiple(offset, -coordinate, axis);
  }
  // A slow mode never passes its rest, and room beyond that would count as an overshoot.
  const double room = kSampleRoom * (range.high - range.low);
  home.root.low.push_back(is_slow ? range.low * (1 + kSlowRoom) : range.low - room);
  home.root.high.push_back(is_slow ? range.high * (1 + kSlowRoom) : range.high + room);
  home.axes.push_back(std::move(axis));
  home.readers.push_back(std::move(reader));
}

/// The direction in which the offsets spread most, in units of `widths`, and how far.
std::pair<Point, double> principal_axis(std::vector<Point> offsets, const Point& widths) {
  for (Point& offset : offsets) std::ranges::transform(offset, widths, offset.begin(), std::divides());
  Point axis =
      *std::ranges::max_element(offsets, {}, [](const Point& offset) { return inner(offset, offset); });
  const double reach = std::sqrt(inner(axis, axis));
  for (int k = 0; k < kPowerIterations && normalise(axis); ++k) {
    Point next(axis.size());
    for (const Point& offset : offsets) add_multiple(next, inner(offset, axis), offset);
    axis = std::move(next);
  }
  return {axis, normalise(axis) ? reach : 0};
}

}  // namespace

std::optional<Settling> find_settling(const Course& course, const Cell& cell, const Point& guess,
                                      const Point& sizes) {
  const int n = course.states();
  const Cell middle = middle_of(cell);
  const std::vector<double> about(middle.low.begin() + n, middle.low.end());
  const auto rest_at = [&](const std::vector<double>& constants, const Point& from) {
    return course.loop.rests() ? std::optional(Point(n))
                               : newton(course.dynamics, from, course.realisation(constants), sizes);
  };
  const std::optional<Point> centre = rest_at(about, guess);
  if (!centre) return std::nullopt;
  Settling found{*centre, Home::Rows(about.size(), Point(n))};
  for (size_t c = 0; c < about.size(); ++c) {
    const double width = cell.high[n + c] - cell.low[n + c];
    for (const double end : {cell.low[n + c], cell.high[n + c]}) {
      std::vector<double> constants = about;
      constants[c] = end;
      const std::optional<Point> there = rest_at(constants, *centre);
      if (!there) return std::nullopt;
      if (width > 0) add_multiple(found.drift[c], (end > about[c] ? 1 : -1) / width, *there);
    }
  }

  const Linearisation linear = linearise_at(course.dynamics, *centre, course.realisation(about), sizes);
  std::vector<std::complex<double>> poles = linear.poles;
  std::ranges::sort(poles, std::greater(), [](const std::complex<double>& pole) { return std::abs(pole); });
  if (poles.empty() || !(std::abs(poles[0]) < 1 - kSlowestRate)) return std::nullopt;
  const size_t slow = linear.differentiable ? count_slow(poles) : 0;
  if (slow < poles.size()) found.rate = std::min(1.0, -std::log(std::abs(poles[slow])));
  const RealMatrix a = rescaled(linear.a, linear.folded_scale);
  for (size_t k = 0; k < slow; ++k) {
    Point right = eigenvector(a, poles[k].real());
    Point left = eigenvector(transposed(a), poles[k].real());
    std::ranges::transform(right, linear.folded_scale, right.begin(), std::multiplies());
    std::ranges::transform(left, linear.folded_scale, left.begin(), std::divides());
    Settling::SlowMode mode{course.dynamics.delays().unfold(right), Point(n), -std::log(poles[k].real())};
    const Point reader = course.dynamics.delays().unfold_gradient(left);
    add_multiple(mode.reader, 1 / inner(reader, mode.axis), reader);
    if (!std::isfinite(inner(mode.reader, mode.axis))) return std::nullopt;
    found.slow.push_back(std::move(mode));
  }
  return found;
}

double fast_distance(const Survey& survey, const Cell& cell, const Settling& settling, const Point& sizes) {
  const Cell middle = middle_of(cell);
  double farthest = 0;
  for (auto [offset, run] : survey.samples()) {
    add_multiple(offset, -1, settling.centre);
    for (size_t c = 0; c < settling.drift.size(); ++c)
      add_multiple(offset, middle.low[sizes.size() + c] - survey.constants(run)[c], settling.drift[c]);
    for (const Settling::SlowMode& mode : settling.slow)
      add_multiple(offset, -inner(mode.reader, offset), mode.axis);
    for (size_t i = 0; i < sizes.size(); ++i) farthest = std::max(farthest, std::abs(offset[i]) / sizes[i]);
  }
  return farthest;
}

Home frame_round(const Course& course, const Cell& cell, const Survey& survey,
                 const std::optional<Settling>& settling, const Point& sizes, size_t most_axes) {
  const size_t n = course.states();
  const Cell middle = middle_of(cell);
  Home home{Point(n),
            {middle.low.begin() + course.states(), middle.low.end()},
            Home::Rows(course.tape.constants, Point(n))};
  if (settling) {
    std::tie(home.centre, home.drift) = std::tie(settling->centre, settling->drift);
  } else {
    fit_centre(survey, cell, home);
  }
  std::vector<Point> offsets;
  for (const auto& [state, run] : survey.samples()) {
    Point& offset = offsets.emplace_back(state);
    add_multiple(offset, -1, home.centre);
    for (size_t c = 0; c < home.about.size(); ++c)
      add_multiple(offset, home.about[c] - survey.constants(run)[c], home.drift[c]);
  }
  const auto reaches = [&](double least_share) {
    Point widths(n);
    for (size_t i = 0; i < n; ++i) {
      for (const Point& offset : offsets) widths[i] = std::max(widths[i], std::abs(offset[i]));
      widths[i] += least_share * (sizes[i] + std::abs(home.centre[i]));
    }
    return widths;
  };

  const Point reach_of_all = reaches(0);
  for (size_t i = 0; i < n; ++i) {
    // A delay line too long for an axis per state is left to the margins.
    if (n > most_axes && course.tape.next[i] < 0) continue;
    for (const double sign : {-1, 1})
      offsets.emplace_back(n)[i] = sign * (kLeastThickness * reach_of_all[i] + kLeastWidth * sizes[i]);
  }
  for (size_t k = 0; settling && k < settling->slow.size(); ++k)
    add_axis(home, settling->slow[k].axis, settling->slow[k].reader, offsets, true);
  const Point widths = reaches(kLeastMargin);
  for (double first = 0; home.axes.size() < std::min(most_axes, n);) {
    auto [axis, reach] = principal_axis(offsets, widths);
    first = std::max(first, reach);
    if (!(reach > (n <= most_axes ? 0 : kThinAxis * first))) break;
    Point reader(n);
    std::ranges::transform(axis, widths, reader.begin(), std::divides());
    std::ranges::transform(axis, widths, axis.begin(), std::multiplies());
    add_axis(home, std::move(axis), std::move(reader), offsets, false);
  }
  home.margins = reaches(kLeastMargin);
  for (size_t i = 0; i < n; ++i)
    home.margins[i] =
        (1 + 2 * kSampleRoom) * home.margins[i] + (home.axes.size() < n ? kThinAxis * widths[i] : 0);
  home.tree = {{TreeNode::Kind::at_home}};
  return home;
}

}  // namespace roacert::transit
