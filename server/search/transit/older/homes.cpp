#include "server/search/transit/older/homes.h"

#include <cmath>

#include "server/linear/equilibrium.h"

namespace roacert::older {
namespace {

/// Small enough that limits are idle and products vanish, and large against the arithmetic's rounding.
constexpr double kTinyRadius = 0x1p-16;
/// A constant is halved no further than this share of its range.
constexpr double kNarrowestPart = 0x1p-12;
/// The centre needs fewer bits than a Fixed has, which keeps the file short.
constexpr int kCentreBits = 26;

}  // namespace

// In the ruler's numbers.
std::optional<Point> HomeFinder::equilibrium_at(const std::vector<double>& constants) const {
  std::optional<Equilibrium> found = equilibrium(plan_.loop, plan_.realisation(constants), plan_.units());
  if (!found) return std::nullopt;
  std::ranges::transform(found->state, plan_.units(), found->state.begin(), std::divides<>());
  const auto fits = [](double number) { return std::abs(number) < to_real(kFixedLimit); };
  return std::ranges::all_of(found->state, fits) ? std::optional(found->state) : std::nullopt;
}

// Through the equilibrium in the cell's middle, with the slopes between those on its faces.
std::optional<Matrix> HomeFinder::centre_for(const Cell& cell) const {
  std::vector<double> constants;
  for (size_t axis = n_; axis < cell.low.size(); ++axis)
    constants.push_back(to_real((cell.low[axis] + cell.high[axis]) / 2));
  Matrix centre(n_, 1 + constants.size());
  if (plan_.outcome == Outcome::rest) return centre;
  std::optional<Point> offset = equilibrium_at(constants);
  for (size_t k = 0; offset && k < constants.size(); ++k) {
    std::array ends{constants, constants};
    ends[0][k] = to_real(cell.low[n_ + k]);
    ends[1][k] = to_real(cell.high[n_ + k]);
    if (ends[0][k] == ends[1][k]) continue;
    const std::optional<Point> low = equilibrium_at(ends[0]);
    const std::optional<Point> high = equilibrium_at(ends[1]);
    if (!low || !high) return std::nullopt;
    for (int i = 0; i < n_; ++i) {
      centre(i, 1 + k) = round_dyadic(((*high)[i] - (*low)[i]) / (ends[1][k] - ends[0][k]), kCentreBits);
      (*offset)[i] -= to_double(centre(i, 1 + k)) * constants[k];
    }
  }
  if (!offset) return std::nullopt;
  for (int i = 0; i < n_; ++i) centre(i, 0) = round_dyadic((*offset)[i], kCentreBits);
  return centre;
}

// The step near a centre. The corners leave out what is not affine in the unknowns; that is in the doubts.
std::optional<BallStep> HomeFinder::near_step(const Matrix& centre, const Cell& cell) {
  try {
    const Slopes slopes = plan_.outcome == Outcome::settle ? Slopes::anywhere : Slopes::from_centre;
    return enclose_step(zonotope_, Ball(Matrix::identity(n_), centre), cell, nearest_fixed(kTinyRadius),
                        slopes, kHomeCorners, plan_.outcome == Outcome::bounded);
  } catch (const ProofError&) {
    return std::nullopt;
  }
}

std::optional<FoundHome> HomeFinder::find(const Cell& cell, HomeKind kind) {
  const std::optional<Matrix> centre = centre_for(cell);
  const std::optional<BallStep> step = centre ? near_step(*centre, cell) : std::nullopt;
  if (!centre || !step) return std::nullopt;
  HomeSite site{plan_, zonotope_, solver_, cell, *centre, real_corners(*step)};
  for (const AffineStep& corner : site.corners)
    site.slowest = std::max(site.slowest, spectral_radius(corner.a));
  if (site.slowest >= 1) return std::nullopt;
  if (kind == HomeKind::chains) return chained_home(site);
  return plan_.outcome == Outcome::bounded ? invariant_home(site) : contracting_home(site);
}

// How far a step near the centre is from being one linear map with a fixed point there.
double HomeFinder::spread(const Cell& cell) {
  const std::optional<Matrix> centre = centre_for(cell);
  const std::optional<BallStep> step = centre ? near_step(*centre, cell) : std::nullopt;
  if (!step) return HUGE_VAL;
  // An offset is felt against the ball's radius, which is seldom more than a tenth.
  double total = to_real(step->slope_doubt) +
                 10 * to_real(plan_.outcome == Outcome::settle ? step->offset : step->offset_doubt);
  const std::vector<AffineStep> corners = real_corners(*step);
  double farthest = 0;
  for (const AffineStep& corner : corners) {
    double squares = 0;
    for (int i = 0; i < n_ * n_; ++i)
      squares += std::pow(corner.a[i / n_][i % n_] - corners[0].a[i / n_][i % n_], 2);
    farthest = std::max(farthest, std::sqrt(squares) / 2);
  }
  return total + farthest;
}

// The constant whose halving leaves the least spread; of two that do alike, the wider.
int HomeFinder::axis_to_cut(const Cell& cell) {
  const Cell& root = plan_.transit().root;
  int best = -1;
  double least = HUGE_VAL;
  for (int axis = n_; axis < std::ssize(cell.low); ++axis) {
    const Fixed width = cell.high[axis] - cell.low[axis];
    const double share = to_real(width) / to_real(root.high[axis] - root.low[axis]);
    if (width < 2 || share <= kNarrowestPart) continue;
    Cell half = cell;
    half.low[axis] += width / 4;
    half.high[axis] -= width / 4;
    const double left =
        std::ssize(cell.low) == n_ + 1 ? 0 : std::min(spread(half), 1e9) * std::pow(share, -0.1);
    if (best < 0 || left < least) std::tie(best, least) = std::pair(axis, left);
  }
  return best;
}

}  // namespace roacert::older
