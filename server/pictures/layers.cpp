#include "server/pictures/layers.h"

#include <array>
#include <cmath>
#include <iterator>
#include <numbers>

#include "server/pictures/trace.h"

namespace roacert::picture {
namespace {

constexpr int kHalvings = 4;  // of a cell of the grid, where an outline crosses it
/// Vertices between two looks at the deadline.
constexpr size_t kVerticesPerLook = 4 * kLanes;

template <typename Item>
void append(std::vector<Item>& all, std::vector<Item> more) {
  all.insert(all.end(), std::make_move_iterator(more.begin()), std::make_move_iterator(more.end()));
}

class Painter {
 public:
  Painter(const Scene& scene, const SliceRequest& request)
      : scene_(scene), request_(request), grid_(grid_of(request, request.resolution)) {}

  std::vector<Layer> converging() const {
    constexpr int kResolution = 33;
    if (!request_.simulate || scene_.verdict() == "global" || scene_.verdict() == "unstable") return {};
    const Simulator& simulator = scene_.simulator();
    const long steps = affordable_steps();
    // A proved state needs no simulation, if the claim says of it all that simulation asks.
    const bool proof_suffices = scene_.proved && scene_.proved->settles(simulator.only_bounded());
    const PlaneFunction converges = [&](const Path& vertices) {
      std::vector<double> values = proof_suffices ? room(vertices) : std::vector<double>(vertices.size(), -1);
      Path open;
      for (size_t k = 0; k < vertices.size(); ++k) {
        if (!(values[k] >= 0)) open.push_back(vertices[k]);
      }
      const std::vector<Fate> fates = simulator.fates(states_at(request_, open), steps, request_.deadline);
      require_time(request_.deadline);
      auto fate = fates.begin();
      for (double& value : values) value = value >= 0 || *fate++ == Fate::converges ? 1 : -1;
      return values;
    };
    std::string label = simulator.only_bounded() ? "Stays bounded in simulation" : "Converges in simulation";
    if (steps < simulator.horizon()) label += " within " + std::to_string(steps) + " steps";
    if (scene_.uncertain()) label += " (mid-range values)";
    return {outlined("converging", label, grid_of(request_, kResolution), converges)};
  }

  std::vector<Layer> proved() const {
    if (!scene_.proved) return {};
    if (scene_.proved->global())
      return {{"proved", "Proved: every state", trace_outline({request_.window, 2, 2}, {1, 1, 1, 1}).areas}};
    const std::string label = scene_.proved->converges()                 ? "Proved set"
                              : scene_.result.verdict == Verdict::finite ? "Followed to the horizon"
                                                                         : "Proved to stay bounded";
    const std::array sides{cell_side(request_.x), request_.y ? cell_side(*request_.y) : Span{0, 1}};
    if (!scene_.proved->has_cells() || (sides[0].width() > 0 && sides[1].width() > 0))
      return {outlined("proved", label, grid_, [&](const Path& vertices) { return room(vertices); })};
    // The grid would miss cells without area, or draw them as slivers.
    std::vector<Layer> layers;
    if (scene_.has_lyapunov())
      layers.push_back(outlined("proved", label, grid_, [&](const Path& path) { return level_room(path); }));
    layers.push_back(flat_cells(sides[0], request_.y ? sides[1] : Span{}));
    return layers;
  }

  /// Beside cells, the part of the proved set that is never left.
  std::vector<Layer> invariant() const {
    if (!scene_.has_lyapunov() || scene_.proved->global() || !scene_.proved->has_cells()) return {};
    Layer layer = outlined("invariant", "Never left: V ≤ γ", grid_,
                           [&](const Path& vertices) { return level_room(vertices); });
    layer.areas.clear();
    return {layer};
  }

  /// Without a boundary to show, level curves give the shape of V. They enclose growing shares of the window.
  std::vector<Layer> levels() const {
    constexpr int kLevels = 7;
    if (!scene_.has_lyapunov() || !scene_.proved->global() || !request_.y) return {};
    std::vector<double> roots = lyapunov_at(scene_, request_, grid_.vertices());
    for (double& root : roots) root = std::isnan(root) ? HUGE_VAL : std::sqrt(std::max(root, 0.0));
    std::vector<double> sorted = roots;
    std::ranges::sort(sorted);
    Layer layer{"levels", "Level curves of V"};
    for (int k = 1; k <= kLevels; ++k) {
      const double enclosed = std::pow(k / (kLevels + 0.5), 1.5);  // between even radii and even areas
      const double level = sorted[static_cast<size_t>(static_cast<double>(sorted.size()) * enclosed)];
      std::vector<double> values = roots;
      for (double& value : values) value = level - value;
      append(layer.lines, trace_outline(grid_, values).lines);
    }
    return {layer};
  }

  std::vector<Layer> region() const {
    if (!scene_.proved || !scene_.proved->has_region()) return {};
    Layer layer = outlined("region", "Q, where V falls", grid_, [&](const Path& vertices) {
      return evaluate_at(request_, vertices,
                         [&](const auto& states) { return scene_.proved->region(states); });
    });
    layer.areas.clear();
    return {layer};
  }

  /// Each limit is traced by itself: the band between the two may be thinner than a cell.
  std::vector<Layer> saturations() const {
    const std::vector<Command>& commands = scene_.job.loop.commands;
    if (commands.empty()) return {};
    std::vector<std::vector<double>> above(commands.size());
    std::vector<std::vector<double>> below(commands.size());
    evaluate_at(request_, grid_.vertices(), [&](const std::vector<Point>& states) {
      for (const std::vector<Dynamics::CommandValue>& values : scene_.dynamics.commands_of_all(states)) {
        for (size_t k = 0; k < commands.size(); ++k) {
          above[k].push_back(values[k].value - values[k].high);
          below[k].push_back(values[k].low - values[k].value);
        }
      }
      return std::vector<double>();
    });
    std::vector<Layer> layers;
    for (size_t k = 0; k < commands.size(); ++k) {
      layers.push_back(
          {"saturation", "Limits of " + commands[k].name, {}, trace_outline(grid_, above[k]).lines});
      append(layers.back().lines, trace_outline(grid_, below[k]).lines);
    }
    return layers;
  }

  std::vector<Layer> envelope() const {
    const bool round = scene_.box.shape == Envelope::Shape::ellipsoid;
    double squared_radius = 1;  // of an ellipsoid's cut, as a share of its semi-axes
    for (int state = 0; state < scene_.state_count(); ++state) {
      const Span& side = scene_.envelope[state];
      if (!is_fixed(state)) continue;
      if (!side.contains(request_.at[state])) return {};
      if (round && side.width() > 0) squared_radius -= std::pow(2 * side.fraction(request_.at[state]) - 1, 2);
    }
    if (squared_radius < 0) return {};
    const auto cut = [half = std::sqrt(squared_radius) / 2](const Span& side) {
      return half == 0.5 ? side : Span{side.at(0.5 - half), side.at(0.5 + half)};
    };
    const Span x = cut(scene_.envelope[request_.x]);
    const Span y = request_.y ? cut(scene_.envelope[*request_.y])
                              : Span{request_.window.y.at(-1), request_.window.y.at(2)};
    if (x.width() == 0 && y.width() == 0) return {};
    Path edge{{x.low, y.low}, {x.high, y.low}, {x.high, y.high}, {x.low, y.high}, {x.low, y.low}};
    if (x.width() == 0 || y.width() == 0) {
      edge = {edge[0], edge[2]};
    } else if (round && request_.y) {
      edge = ellipse_in({x, y});
    }
    return {{"envelope", "Envelope", {}, clip(edge, request_.window)}};
  }

  /// Where nothing is proved, trajectories show what the loop does.
  std::vector<Layer> flow() const {
    constexpr long kSteps = 1500;
    constexpr double kOffAxis = 0.3;  // radians; a run along an axis would hide behind other lines
    if (scene_.proved || !request_.y) return {};
    // Shares of the window from its middle: near an unstable equilibrium, and otherwise on two rings.
    const std::vector<double> radii =
        scene_.verdict() == "unstable" ? std::vector{0.05} : std::vector{0.15, 0.35};
    const int count = scene_.verdict() == "unstable" ? 2 : 10;
    Layer layer{"flow", "Trajectories" + projected()};
    for (int k = 0; k < count; ++k) {
      const double radius = radii[k % radii.size()];
      const double angle = 2 * std::numbers::pi * k / count + kOffAxis;
      const Vertex start{request_.window.x.at(0.5 + radius * std::cos(angle)),
                         request_.window.y.at(0.5 + radius * std::sin(angle))};
      add_trajectory(layer, {states_at(request_, {start})[0]}, kSteps);
    }
    return {layer};
  }

  std::vector<Layer> step() const {
    if (request_.y) return {};
    const Path curve = simplify(step_curve(scene_, request_.window.x), request_.window);
    const char* label = scene_.job.loop.continuous ? "Rate of change" : "Change in one step";
    return {{"step", label, {}, clip(curve, request_.window)}};
  }

  /// Only in a slice that holds it: projected on another, it could seem to start inside the proved set.
  std::vector<Layer> witness() const {
    constexpr long kSteps = 3000;
    if (!scene_.witness || !holds(scene_.witness->start)) return {};
    Layer layer{"witness",
                (scene_.simulator().only_bounded() ? "Diverges" : "Fails to converge") + projected()};
    add_trajectory(layer, *scene_.witness, request_.y ? kSteps : 0);
    return {layer};
  }

  std::vector<Layer> equilibrium() const {
    if (!holds(Point(scene_.state_count())) || !request_.window.contains({0, 0})) return {};
    const char* label = scene_.dynamics.rests() ? "Equilibrium" : "Equilibrium before any command or load";
    return {{"equilibrium", label, {}, {}, {{0, 0}}}};
  }

 private:
  bool is_fixed(int state) const { return state != request_.x && state != request_.y; }
  std::string projected() const { return scene_.state_count() > 2 ? " (projected)" : ""; }

  bool holds(const Point& point) const {
    constexpr double kUnseen = 1e-4;  // of a state's range: a tenth of a pixel
    for (int state = 0; state < scene_.state_count(); ++state) {
      const double tolerance = kUnseen * scene_.ranges[state].width();
      if (is_fixed(state) && std::abs(point[state] - request_.at[state]) > tolerance) return false;
    }
    return true;
  }

  std::vector<double> room(const Path& vertices) const {
    return evaluate_at(request_, vertices, [&](const auto& states) { return scene_.room(states); });
  }

  /// gamma - V.
  std::vector<double> level_room(const Path& vertices) const {
    std::vector<double> values = lyapunov_at(scene_, request_, vertices);
    for (double& value : values) value = scene_.proved->gamma() - value;
    return values;
  }

  /// The cells' range on an axis; one that is thinner than a cell of the grid counts as having no width.
  Span cell_side(int state) const {
    if (!scene_.proved->has_cells()) return {};
    const Box& bounds = scene_.proved->cell_bounds();
    const Span side{bounds.low[state], bounds.high[state]};
    const double window = (state == request_.x ? request_.window.x : request_.window.y).width();
    if (side.width() * request_.resolution > window) return side;
    const double value = std::clamp(scene_.box.anchor()[state], side.low, side.high);
    return {value, value};
  }

  /// The claimed stretches of a line, or a claimed point.
  Layer flat_cells(const Span& x, const Span& y) const {
    constexpr int kPlaces = 1024;  // finer than a pixel
    Layer layer{"cells", scene_.proved->converges()                 ? "Proved starts"
                         : scene_.result.verdict == Verdict::finite ? "Starts followed to the horizon"
                                                                    : "Starts proved to stay bounded"};
    const bool point = x.width() == 0 && y.width() == 0;
    Path places;
    for (int k = 0; k <= (point ? 0 : kPlaces); ++k)
      places.push_back({x.at(1.0 * k / kPlaces), y.at(1.0 * k / kPlaces)});
    const std::vector<Point> states = states_at(request_, places);
    const auto claimed = [&](size_t k) { return scene_.proved->in_cells(states[k]); };
    if (point && claimed(0) && request_.window.contains(places[0])) layer.points = places;
    for (size_t first = 0; first < places.size() && !point; ++first) {
      size_t end = first;
      while (end < places.size() && claimed(end)) ++end;
      if (end > first + 1) append(layer.lines, clip({places[first], places[end - 1]}, request_.window));
      first = end;
    }
    return layer;
  }

  /// The simulator's horizon, cut short where a slow or large loop would take more than about a second.
  long affordable_steps() const {
    constexpr long kTermsPerStart = 2'000'000;
    constexpr long kFewestSteps = 100;
    constexpr long kFlowCost = 32;  // a flow is evaluated some tens of times in a sample
    const long cost = term_count(scene_.job.loop) * (scene_.dynamics.flows() ? kFlowCost : 1);
    const long affordable = std::max(kTermsPerStart / cost, kFewestSteps);
    return std::min(scene_.simulator().horizon(), affordable);
  }

  static Layer outlined(const std::string& id, const std::string& label, const Grid& grid,
                        const PlaneFunction& function) {
    Outline outline = trace_outline(grid, function(grid.vertices()), function, kHalvings);
    return {id, label, std::move(outline.areas), std::move(outline.lines)};
  }

  void add_trajectory(Layer& layer, const Run& from, long steps) const {
    Path path;
    for (const Point& state : follow(scene_, from, steps, true, request_.deadline).trajectory)
      path.push_back({state[request_.x], request_.y ? state[*request_.y] : 0});
    if (!request_.y) path.resize(1);
    if (request_.window.contains(path.front())) layer.points.push_back(path.front());
    for (const Path& piece : clip(path, request_.window))
      layer.lines.push_back(simplify(piece, request_.window));
  }

  const Scene& scene_;
  const SliceRequest& request_;
  Grid grid_;
};

}  // namespace

Layers draw_layers(const Scene& scene, const SliceRequest& request) {
  using Paint = std::vector<Layer> (Painter::*)() const;
  constexpr std::array<Paint, 11> kBottomToTop{
      &Painter::converging, &Painter::proved,      &Painter::invariant,  &Painter::levels,
      &Painter::region,     &Painter::saturations, &Painter::envelope,   &Painter::flow,
      &Painter::step,       &Painter::witness,     &Painter::equilibrium};
  const Painter painter(scene, request);
  Layers drawn;
  const auto paint = [&](Paint layer) -> std::vector<Layer> {
    try {
      return (painter.*layer)();
    } catch (const OutOfTime&) {
      drawn.incomplete = true;
      return {};
    }
  };
  // The bottom one is the slowest and matters least, so it gets the time that the others leave.
  std::vector<Layer> upper;
  for (const Paint layer : std::span(kBottomToTop).subspan(1)) append(upper, paint(layer));
  drawn.layers = paint(kBottomToTop[0]);
  append(drawn.layers, std::move(upper));
  std::erase_if(drawn.layers, [](const Layer& layer) {
    return layer.areas.empty() && layer.lines.empty() && layer.points.empty();
  });
  return drawn;
}

std::vector<Point> states_at(const SliceRequest& request, const Path& vertices) {
  std::vector<Point> states(vertices.size(), request.at);
  for (size_t k = 0; k < vertices.size(); ++k) {
    states[k][request.x] = vertices[k].x;
    if (request.y) states[k][*request.y] = vertices[k].y;
  }
  return states;
}

std::vector<double> evaluate_at(
    const SliceRequest& request, const Path& vertices,
    const std::function<std::vector<double>(const std::vector<Point>&)>& function) {
  std::vector<double> values;
  for (auto first = vertices.begin(); first != vertices.end();) {
    require_time(request.deadline);
    const auto last = first + std::min<long>(kVerticesPerLook, vertices.end() - first);
    append(values, function(states_at(request, {first, last})));
    first = last;
  }
  return values;
}

std::vector<double> lyapunov_at(const Scene& scene, const SliceRequest& request, const Path& vertices) {
  return evaluate_at(request, vertices,
                     [&](const auto& states) { return scene.proved.value().lyapunov(states); });
}

Grid grid_of(const SliceRequest& request, int resolution) {
  return {request.window, resolution, request.y ? resolution : 2};
}

Path step_curve(const Scene& scene, const Span& span) {
  constexpr int kIntervals = 400;
  std::vector<Point> states;
  states.reserve(kIntervals + 1);
  for (int k = 0; k <= kIntervals; ++k) states.push_back({span.at(static_cast<double>(k) / kIntervals)});
  const std::vector<Point> next = scene.dynamics.step_all(states);
  Path curve;
  curve.reserve(states.size());
  for (size_t k = 0; k < states.size(); ++k)
    curve.push_back({states[k][0], next[k][0] - (scene.job.loop.continuous ? 0 : states[k][0])});
  return curve;
}

}  // namespace roacert::picture
