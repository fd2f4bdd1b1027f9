#include "server/pictures/slice.h"

#include <cmath>

#include "server/pictures/framing.h"
#include "server/pictures/layers.h"

namespace roacert::picture {
namespace {

Span frame_step(const Scene& scene) {
  Span span;
  for (const Vertex& vertex : step_curve(scene, scene.ranges[0])) {
    if (std::isfinite(vertex.y)) span.include(vertex.y);
  }
  constexpr double kRoom = 0.08;  // above and below the curve
  return span.width() > 0 ? Span{span.at(-kRoom), span.at(1 + kRoom)} : scene.ranges[0];
}

std::string note_for(const Scene& scene, const Layers& drawn) {
  const auto layer = [&](const char* id) {
    const auto found = std::ranges::find(drawn.layers, id, &Layer::id);
    return found == drawn.layers.end() ? nullptr : &*found;
  };
  if (drawn.incomplete) return "The time for drawing ran out, so some layers are missing.";
  if (scene.verdict() == "unstable")
    return "The equilibrium is unstable: some states, however near it, move away. Dots mark starts.";
  if (!scene.proved) return "No proof was found. What is drawn comes from simulation, and proves nothing.";
  if (scene.proved->global()) return "Every state converges, inside this window and beyond it.";
  const Layer* set = layer("proved");
  if (set == nullptr && layer("cells") == nullptr)
    return "The proved set misses this window, or is too small here to draw.";
  if (scene.result.verdict == Verdict::finite)
    return "Runs from these starts are followed for a time; nothing is claimed after it.";
  if (!scene.proved->converges()) return "Every proved state stays bounded, but may leave the proved set.";
  if (scene.proved->has_cells()) {
    return scene.has_lyapunov()
               ? "Every proved state converges. Only the part with V ≤ γ is never left on the way."
               : "Every proved state converges, but may leave the proved set on its way.";
  }
  if (set->lines.empty()) return "The proved set fills this window.";
  return "Every state in the proved set converges. Outside it, nothing is claimed.";
}

void show(Path& path, const Slice& slice) {
  for (Vertex& vertex : path) vertex = {slice.x.show(vertex.x), slice.y.show(vertex.y)};
}

/// The grid runs upwards in the units shown, which a negative scale turns round.
Slice::Surface surface_of(const Scene& scene, const SliceRequest& request, const Slice& slice) {
  Grid grid = grid_of(request, request.resolution);
  grid.window = slice.window;
  Path vertices = grid.vertices();
  for (Vertex& vertex : vertices) vertex = {slice.x.deviation(vertex.x), slice.y.deviation(vertex.y)};
  return {grid, lyapunov_at(scene, request, vertices)};
}

}  // namespace

SliceRequest default_slice(const Scene& scene, std::optional<int> x, std::optional<int> y) {
  for (const int state : states_by_interest(scene)) {
    if (state == x || state == y) continue;
    if (!x) {
      x = state;
    } else if (!y) {
      y = state;
    }
  }
  SliceRequest request{x.value(), y, Point(scene.state_count())};
  request.window = y ? frame_plane(scene, *x, *y) : Window{scene.ranges[0], frame_step(scene)};
  return request;
}

Scale vertical_scale(const Scene& scene, const SliceRequest& request) {
  if (request.y) return scene.scale(*request.y, request.units);
  const Scale x = scene.scale(request.x, request.units);
  if (scene.job.loop.continuous)
    return {"rate of change of " + x.name, x.unit.empty() ? "" : x.unit + " per s", 0, x.factor};
  return {"change of " + x.name + " in one step", x.unit, 0, x.factor};
}

Slice make_slice(const Scene& scene, const SliceRequest& request) {
  Slice slice{scene.job.name, scene.verdict(), request.units, scene.scale(request.x, request.units)};
  slice.one_state = !request.y;
  slice.y = vertical_scale(scene, request);
  slice.window = {slice.x.show(request.window.x), slice.y.show(request.window.y)};
  for (int state = 0; state < scene.state_count(); ++state) {
    if (state == request.x || state == request.y) continue;
    const Scale scale = scene.scale(state, request.units);
    slice.fixed.push_back({scale, scale.show(request.at[state]), scale.show(scene.ranges[state])});
  }
  if (scene.has_lyapunov() && !scene.proved->global()) slice.gamma = scene.proved->gamma();

  Layers drawn = draw_layers(scene, request);
  slice.note = note_for(scene, drawn);
  slice.layers = std::move(drawn.layers);
  for (Layer& layer : slice.layers) {
    for (Path& area : layer.areas) show(area, slice);
    for (Path& line : layer.lines) show(line, slice);
    show(layer.points, slice);
  }
  if (request.surface && scene.has_lyapunov()) slice.surface = surface_of(scene, request, slice);
  return slice;
}

}  // namespace roacert::picture
