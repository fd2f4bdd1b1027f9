#include "server/pictures/views.h"

#include <array>
#include <cmath>

#include "proto/expression/number.h"
#include "proto/io/errors.h"
#include "server/pictures/framing.h"
#include "server/pictures/response_svg.h"
#include "server/pictures/slice.h"
#include "server/pictures/tube.h"

namespace roacert {

using namespace picture;

namespace {

constexpr std::string_view kAt = "at.";
/// A window must be wider than this share of its ends, or a double cannot tell its grid points apart.
constexpr double kNarrowestWindow = 1e-13;
constexpr double kSmallestEnd = 1e-90;
constexpr long kFinestGrid = 401;
constexpr long kMostSteps = 20'000;
/// The states of a reply, over all its grid points or steps.
constexpr long kMostNumbers = 4'000'000;

enum class Format { json, csv, svg };

View view_as(Format format, std::string body) {
  return {format == Format::json  ? "application/json"
          : format == Format::csv ? "text/csv; charset=utf-8"
                                  : "image/svg+xml",
          std::move(body)};
}

/// A query as a document of strings, so that its errors read like those of a job.
class ViewParameters {
 public:
  ViewParameters(const Scene& scene, const ViewQuery& query, std::vector<std::string_view> known)
      : scene_(scene), states_(scene.job.loop.state_names()) {
    known.insert(known.end(), {"format", "units"});
    const bool takes_states = std::ranges::count(known, "at.STATE") > 0;
    for (const auto& [key, value] : query) {
      const bool held = takes_states && key.starts_with(kAt);
      const std::string_view name = std::string_view(key).substr(held ? kAt.size() : 0);
      const std::vector<std::string_view>& names = held ? states_ : known;
      if (std::ranges::find(names, name) == names.end()) {
        throw InputError(json_pointer("", key),
                         (held ? "is no state; " : "is no parameter; ") + suggest(name, names));
      }
      if (document_.find(key)) throw InputError(json_pointer("", key), "is given twice");
      document_[key] = value;
    }
  }

  std::optional<Field> find(std::string_view key) const { return Field(document_).optional(key); }
  std::optional<Field> held(int state) const { return find(std::string(kAt).append(states_[state])); }

  Format format() const {
    const std::optional<Field> field = find("format");
    return field ? static_cast<Format>(field->choice({"json", "csv", "svg"})) : Format::json;
  }

  Units units() const {
    const std::optional<Field> field = find("units");
    constexpr std::array kChoices{Units::physical, Units::degrees, Units::typed, Units::normalised,
                                  Units::normalised};
    return kChoices.at(field ? field->choice({"physical", "degrees", "typed", "normalised", "normalized"})
                             : 0);
  }

  bool flag(std::string_view key, bool otherwise) const {
    const std::optional<Field> field = find(key);
    return field ? field->choice({"false", "true", "0", "1"}) % 2 == 1 : otherwise;
  }

  std::optional<int> state(std::string_view key) const {
    const std::optional<Field> field = find(key);
    return field ? std::optional(static_cast<int>(field->choice(states_))) : std::nullopt;
  }

  std::optional<long> count(std::string_view key, long low, long high) const {
    const std::optional<Field> field = find(key);
    if (!field) return std::nullopt;
    const Rational value = read_number(*field);
    if (value.get_den() != 1 || value < low || value > high) {
      field->fail("must be a whole number from " + std::to_string(low) + " to " + std::to_string(high));
    }
    return value.get_num().get_si();
  }

  /// The deviations that the `at.` parameters give.
  Point point() const {
    Point point(states_.size());
    for (int state = 0; state < scene_.state_count(); ++state) {
      const Scale scale = scene_.scale(state, units());
      if (const auto field = held(state)) point[state] = scale.deviation(number(*field, scale));
    }
    return point;
  }

  /// `automatic` with the ends that the query gives for this axis.
  Span span(const std::string& axis, const Scale& scale, const Span& automatic) const {
    const std::optional<Field> low = find(axis + "_min");
    const std::optional<Field> high = find(axis + "_max");
    if (!low && !high) return automatic;
    Span shown = scale.show(automatic);
    if (low) shown.low = number(*low, scale);
    if (high) shown.high = number(*high, scale);
    const double size =
        std::max({std::abs(shown.low), std::abs(shown.high), std::abs(scale.offset), kSmallestEnd});
    if (!(shown.width() > kNarrowestWindow * size)) {
      if (high) high->fail("must lie clearly above the low end, " + Json(shown.low).dump());
      low->fail("must lie clearly below the high end, " + Json(shown.high).dump());
    }
    const double a = scale.deviation(shown.low);
    const double b = scale.deviation(shown.high);
    return {std::min(a, b), std::max(a, b)};
  }

 private:
  /// A unit that comes with it is turned into SI, or into degrees or the typed unit if that is shown.
  double number(const Field& field, const Scale& scale) const {
    const bool as_shown =
        units() == Units::typed || (units() == Units::degrees && scale.unit.starts_with("deg") &&
                                    scale.unit.find(' ') == std::string::npos);
    Rounder rounder;
    const double value = to_double(as_shown ? read_quantity(field, scale.unit, rounder) : read_number(field));
    if (std::abs(value) > 1e100) field.fail("must lie between -1e100 and 1e100");
    return value;
  }

  const Scene& scene_;
  std::vector<std::string_view> states_;
  Json document_ = Json::object();
};

SliceRequest read_slice(const Scene& scene, const ViewParameters& parameters) {
  const std::optional<int> x = parameters.state("x");
  const std::optional<int> y = parameters.state("y");
  if (y && scene.state_count() == 1) parameters.find("y")->fail("a loop of one state has no second axis");
  if (y && x == y) parameters.find("y")->fail("must differ from x");

  SliceRequest request = default_slice(scene, x, y);
  for (const int axis : {request.x, request.y.value_or(request.x)}) {
    if (const auto field = parameters.held(axis))
      field->fail("that state is an axis of the slice, and cannot be held");
  }
  request.at = parameters.point();
  request.units = parameters.units();
  request.window = {parameters.span("x", scene.scale(request.x, request.units), request.window.x),
                    parameters.span("y", vertical_scale(scene, request), request.window.y)};
  const long variables = scene.job.loop.variable_count();
  const long finest =
      std::clamp<long>(std::lround(std::sqrt(kMostNumbers / variables)), request.resolution, kFinestGrid);
  request.resolution =
      static_cast<int>(parameters.count("resolution", 11, finest).value_or(request.resolution));
  request.simulate = parameters.flag("simulate", parameters.format() == Format::svg);
  request.surface = parameters.flag("surface", false);
  if (request.surface && parameters.format() == Format::csv)
    parameters.find("surface")->fail("CSV has no surface");
  return request;
}

TraceRequest read_trace(const Scene& scene, const ViewParameters& parameters) {
  TraceRequest request{{parameters.point()}, parameters.units()};
  request.steps = parameters.count("steps", 1, std::min(kMostSteps, kMostNumbers / 4 / scene.state_count()));
  if (!parameters.flag("witness", false)) return request;
  if (!scene.witness) parameters.find("witness")->fail("this job's envelope was not refuted");
  for (int state = 0; state < scene.state_count(); ++state) {
    if (const auto field = parameters.held(state)) field->fail("the witness is the start already");
  }
  request.from = scene.witness.value();
  return request;
}

TubeRequest read_tube(const Scene& scene, const ViewParameters& parameters) {
  std::vector<std::string_view> names;
  names.reserve(scene.job.requirements.size());
  for (const Requirement& requirement : scene.job.requirements) names.emplace_back(requirement.name);
  if (names.empty()) throw InputError("", "this job has no requirements, so it has no tube");
  if (parameters.units() == Units::normalised)
    parameters.find("units")->fail("must be physical, degrees or typed");
  const std::optional<Field> name = parameters.find("requirement");
  return {name ? name->choice(names) : 0, parameters.units(), parameters.count("steps", 1, kMostSteps)};
}

}  // namespace

View view_slice(const Scene& scene, const ViewQuery& query, const Deadline& deadline) {
  const ViewParameters parameters(
      scene, query,
      {"x", "y", "x_min", "x_max", "y_min", "y_max", "resolution", "simulate", "surface", "at.STATE"});
  const Format format = parameters.format();
  SliceRequest request = read_slice(scene, parameters);
  request.deadline = deadline;
  if (format == Format::svg && request.surface && !scene.has_lyapunov()) {
    parameters.find("surface")->fail(scene.proved ? "this proof has no V to draw"
                                                  : "nothing was proved, so there is no V to draw");
  }
  const Slice slice = make_slice(scene, request);
  if (format == Format::svg) return view_as(format, slice.surface ? surface_svg(slice) : slice_svg(slice));
  return view_as(format, format == Format::csv ? slice_csv(slice) : slice_json(slice).dump());
}

View view_trajectory(const Scene& scene, const ViewQuery& query, const Deadline& deadline) {
  const ViewParameters parameters(scene, query, {"steps", "witness", "at.STATE"});
  const Format format = parameters.format();
  TraceRequest request = read_trace(scene, parameters);
  request.deadline = deadline;
  const Trace trace = make_trace(scene, request);
  if (format == Format::svg) return view_as(format, trace_svg(trace, states_by_interest(scene)));
  return view_as(format, format == Format::csv ? trace_csv(trace) : trace_json(trace).dump());
}

View view_tube(const Scene& scene, const ViewQuery& query, const Deadline& deadline) {
  const ViewParameters parameters(scene, query, {"requirement", "steps"});
  const Format format = parameters.format();
  TubeRequest request = read_tube(scene, parameters);
  request.deadline = deadline;
  const Tube tube = make_tube(scene, request);
  if (format == Format::svg) return view_as(format, tube_svg(tube));
  return view_as(format, format == Format::csv ? tube_csv(tube) : tube_json(tube).dump());
}

View view_response(const Scene& scene, const ViewQuery& query, const Deadline& deadline) {
  const ViewParameters parameters(scene, query, {"plot"});
  if (const auto format = parameters.find("format")) format->choice({"svg"});
  const std::optional<Field> plot = parameters.find("plot");
  const bool is_bode = !plot || plot->choice({"bode", "nichols"}) == 0;
  const std::optional<LoopResponses> loop = weakest_responses(scene.job, scene.simulator().linear());
  if (!loop) throw InputError("", R"(this job has no loop to open; name a signal as the model's "break")");
  require_time(deadline);
  return view_as(Format::svg, is_bode ? bode_svg(*loop, scene.result.period) : nichols_svg(*loop));
}

}  // namespace roacert
