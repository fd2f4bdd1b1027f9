#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/pictures/contour.h"
#include "server/pictures/scene.h"

namespace roacert::picture {

/// Where to cut the state space, in deviations from the equilibrium.
struct SliceRequest {
  int x = 0;
  /// Absent for a loop of one state, whose vertical axis is the change of x in one step.
  std::optional<int> y;
  Point at;  ///< the entries of x and y are not read
  Window window;
  Units units = Units::physical;
  int resolution = 81;
  bool simulate = false;
  bool surface = false;
  Deadline deadline;
};

/// The slice through the equilibrium in an automatic window. An axis not given is chosen.
SliceRequest default_slice(const Scene& scene, std::optional<int> x = {}, std::optional<int> y = {});

Scale vertical_scale(const Scene& scene, const SliceRequest& request);

/// One thing drawn. docs/reference/pictures.md lists the ids.
struct Layer {
  std::string id;
  std::string label;
  std::vector<Path> areas;
  std::vector<Path> lines;
  Path points;
};

/// A picture, estimated in floating point: only the certificate proves anything. Its numbers are as the
/// user sees them, in the units asked for.
struct Slice {
  std::string name;
  std::string verdict;
  Units units = Units::physical;
  Scale x;
  Scale y;
  bool one_state = false;
  Window window;

  struct Fixed {
    Scale scale;
    double value = 0;
    Span range;
  };
  std::vector<Fixed> fixed;

  std::optional<double> gamma;
  std::vector<Layer> layers;
  std::string note;

  struct Surface {
    Grid grid;
    std::vector<double> values;  ///< of V, at grid.vertices()
  };
  std::optional<Surface> surface;
};

/// Layers that the deadline leaves no time for are left out, and the note says so. Throws OutOfTime if it
/// leaves none for the surface.
Slice make_slice(const Scene& scene, const SliceRequest& request);

Json slice_json(const Slice& slice);
std::string slice_csv(const Slice& slice);
std::string slice_svg(const Slice& slice);
/// The graph of V over the slice, which must have its surface.
std::string surface_svg(const Slice& slice);

}  // namespace roacert::picture
