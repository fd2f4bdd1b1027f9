#include "server/pictures/views.h"

#include <gmock/gmock.h>

#include <cmath>

#include "proto/certificate/certificate.h"
#include "proto/io/errors.h"
#include "proto/result/json.h"
#include "server/pictures/report.h"
#include "tests/support.h"

namespace roacert::picture {
namespace {

using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

/// Three separate states. x - 10 converges exactly where it lies within 5, and saturates beyond 1/0.7.
constexpr std::string_view kJob = R"json({
  "name": "<script>alert(1)</script>",
  "model": {"type": "loop", "parameters": {"k": 0.7}, "states": ["x", "y", "z"], "equilibrium": {"x": 10},
            "units": {"x": "<i>m"}, "signals": {"u": "sat(-k*(x - 10), -1, 1)"},
            "next": {"x": "10 + 1.2*(x - 10) + u", "y": "y/2", "z": "z/2"}},
  "envelope": {"x": 8, "y": 1, "z": 2}})json";

constexpr std::string_view kResult = R"json({
  "verdict": "regional", "summary": "It is <b>stable</b>.", "method": "slab",
  "states": [{"scale": 8}, {"scale": -0.5}, {"scale": 2}],
  "reach": {"x": [7, 13], "y": [-1.5, 1.5], "z": [-3, 3]},
  "envelope": {"box": {"x": [2, 18], "y": [-1, 1], "z": [-2, 2]}, "status": "refuted", "scale": 0.2999999999,
               "witness": {"x": 16, "y": 0, "z": 1}},
  "coverage": {"certified": 0.3, "converging": 0.625, "samples": 1000, "seed": 1}, "saturation_reached": true,
  "linear": {"spectral_radius": 0.5, "poles": [{"re": 0.5, "im": 0}]},
  "margin": {"parameter": "k", "nominal": 0.7, "proved": [0.31234567, 1.99999999], "linear": [0.2, null]},
  "certificate_sha256": "0123abcd", "warnings": ["<u>mind</u>"]})json";

/// A certificate without proofs, which pictures do not read: V = z0^2 + 4 z1^2 + z2^2, and Q is |z0| <= 4.
std::string certificate_for(const Job& job, const std::optional<Rational>& gamma) {
  Certificate certificate;
  Claim& claim = certificate.claim;
  claim = claim_about(job, "slab");
  claim.expansion = *job.loop.expansion;
  claim.set.emplace();
  claim.set->coordinates = Matrix::identity(job.loop.states.size());
  claim.set->signal_scales.assign(job.loop.expansion->signals.size(), 1);
  for (int k = 0; k < job.loop.state_count(); ++k)
    claim.set->lyapunov += (k == 1 ? 4 : 1) * Polynomial::variable(k).pow(2);
  claim.set->gamma = gamma;
  certificate.epsilon = 1;
  if (gamma) certificate.region = {{{}, 16 - Polynomial::variable(0).pow(2)}};
  certificate.containment.resize(certificate.region.size());
  return write_certificate(certificate);
}

Scene scene_of(const std::string& verdict) {
  const Job job = read_job(Json::parse(kJob));
  Json result = Json::parse(kResult);
  result["verdict"] = verdict;
  if (verdict == "regional") return {job, read_result(result), certificate_for(job, 9)};
  result["reach"] = {};
  return {job, read_result(result), verdict == "global" ? certificate_for(job, std::nullopt) : ""};
}

Json slice_of(const Scene& scene, const ViewQuery& query = {}) {
  return Json::parse(view_slice(scene, query).body);
}

/// The vertices of the lines of every layer with this id.
Path vertices_of(const Json& slice, std::string_view id) {
  Path vertices;
  for (const Json& layer : slice.at("layers").items()) {
    if (layer.at("id").text() != id) continue;
    for (const Json& line : layer.at("lines").items()) {
      for (const Json& vertex : line.items())
        vertices.push_back({vertex.items()[0].as_double(), vertex.items()[1].as_double()});
    }
  }
  return vertices;
}

void expect_on(const Json& slice, std::string_view id, double (*function)(double, double), double value,
               double tolerance) {
  const Path vertices = vertices_of(slice, id);
  EXPECT_GE(vertices.size(), 4) << id;
  for (const auto& [x, y] : vertices) EXPECT_NEAR(function(x, y), value, tolerance) << id;
}

double offset(double x, double) {
  return std::abs(x - 10);
}

double lyapunov(double x, double y) {
  return (x - 10) * (x - 10) + 4 * y * y;
}

std::string ids_of(const Json& slice) {
  std::string ids;
  for (const Json& layer : slice.at("layers").items()) ids += layer.at("id").text() + " ";
  return ids;
}

TEST(Slice, EveryOutlineIsWhereItIsKnownToBe) {
  const Json slice = slice_of(scene_of("regional"), {{"simulate", "true"}});
  EXPECT_EQ(ids_of(slice), "converging proved region saturation envelope equilibrium ");
  expect_on(slice, "proved", lyapunov, 9, 1e-3);
  expect_on(slice, "region", offset, 4, 1e-3);
  expect_on(slice, "saturation", offset, 1 / 0.7, 1e-9);
  expect_on(slice, "converging", offset, 5, 0.03);
  expect_on(slice, "envelope", offset, 8, 1e-9);
  EXPECT_EQ(vertices_of(slice, "proved").front(), vertices_of(slice, "proved").back());
}

TEST(Slice, HoldingAStateMovesTheSetButNotTheWindow) {
  const Scene scene = scene_of("regional");
  const Json moved = slice_of(scene, {{"at.z", "5/2"}});
  expect_on(moved, "proved", lyapunov, 9 - 6.25, 1e-3);
  EXPECT_EQ(ids_of(moved), "proved region saturation ");
  EXPECT_EQ(moved.at("x"), slice_of(scene).at("x"));
  EXPECT_THAT(slice_of(scene, {{"at.z", "4"}}).at("note").text(), HasSubstr("misses"));
}

TEST(Slice, ShowsTheWitnessOnlyWhereItLies) {
  EXPECT_EQ(vertices_of(slice_of(scene_of("regional"), {{"at.z", "1"}}), "witness").at(0), (Vertex{16, 0}));
}

TEST(Slice, NormalisedUnitsApplyToEveryNumberEvenWithANegativeScale) {
  const Json slice = slice_of(scene_of("regional"), {{"units", "normalised"},
                                                     {"at.z", "1"},
                                                     {"y_min", "-1"},
                                                     {"y_max", "4"},
                                                     {"surface", "true"},
                                                     {"resolution", "11"}});
  expect_on(
      slice, "proved", [](double x, double y) { return 64 * x * x + y * y; }, 9 - 4, 1e-2);
  EXPECT_EQ(slice.at("y").at("min").as_double(), -1);
  const Json& surface = slice.at("surface");
  EXPECT_EQ(surface.at("y").items()[10].as_double(), 4);
  EXPECT_NEAR(surface.at("v").items()[10].items()[5].as_double(), 16 + 4, 1e-4);
}

TEST(Slice, EveryVerdictHasAPicture) {
  EXPECT_EQ(ids_of(slice_of(scene_of("global"))), "proved levels saturation envelope equilibrium ");
  EXPECT_EQ(ids_of(slice_of(scene_of("unstable"))), "saturation envelope flow equilibrium ");
  EXPECT_EQ(ids_of(slice_of(scene_of("unknown"), {{"simulate", "1"}})),
            "converging saturation envelope flow equilibrium ");
}

TEST(Slice, OneStateIsDrawnAgainstItsStep) {
  const Job job =
      read_job(Json::parse(R"({"model": {"type": "loop", "states": ["x"], "next": {"x": "x/2 + x^3/2"}}})"));
  const Json result = Json::parse(
      R"({"verdict": "regional", "reach": {"x": [-0.9, 0.9]}, "envelope": {"box": {"x": [-2, 2]}}})");
  const Scene scene(job, read_result(result), certificate_for(job, ratio(81, 100)));
  const Json slice = slice_of(scene, {{"simulate", "true"}});
  EXPECT_FALSE(slice.at("y").at("state").as_bool());
  expect_on(
      slice, "proved", [](double x, double) { return std::abs(x); }, 0.9, 1e-4);
  expect_on(
      slice, "converging", [](double x, double) { return std::abs(x); }, 1, 0.01);
  expect_on(
      slice, "step", [](double x, double y) { return y - (x * x * x - x) / 2; }, 0, 1e-9);
  EXPECT_THROW(view_slice(scene, {{"y", "x"}}), InputError);
}

TEST(Slice, CsvHasARowPerVertex) {
  const View view = view_slice(scene_of("regional"), {{"format", "csv"}, {"x", "z"}, {"y", "x"}});
  EXPECT_THAT(view.content_type, StartsWith("text/csv"));
  EXPECT_THAT(view.body, StartsWith("layer,label,kind,path,z,x\nproved,Proved set,area,1,"));
  EXPECT_THAT(view.body, testing::ContainsRegex("\nequilibrium,Equilibrium,point,[0-9]+,0,10\n"));
}

TEST(Views, ABadParameterIsNamed) {
  const Scene scene = scene_of("regional");
  const auto refusal = [&](decltype(view_slice) view, const ViewQuery& query) {
    return refusal_of([&] { view(scene, query, {}); });
  };
  const std::vector<ViewQuery> bad{{{"x", "w"}},
                                   {{"x", "y"}, {"y", "y"}},
                                   {{"at.w", "1"}},
                                   {{"at.x", "1"}},
                                   {{"at.z", "nan"}},
                                   {{"at.z", "1e200"}},
                                   {{"at.z", "1"}, {"at.z", "2"}},
                                   {{"resolution", "402"}},
                                   {{"resolution", "20.5"}},
                                   {{"format", "png"}},
                                   {{"x_min", "3"}, {"x_max", "3"}},
                                   {{"y_min", "1000"}},
                                   {{"x_min", "0"}, {"x_max", "1e-20"}},
                                   {{"simulate", "maybe"}},
                                   {{"units", "feet"}},
                                   {{"format", "csv"}, {"surface", "true"}}};
  for (const ViewQuery& query : bad)
    EXPECT_THAT(refusal(view_slice, query), StartsWith("/" + query.back().first + ": "));
  EXPECT_THAT(refusal(view_slice, {{"resolutoin", "20"}}), HasSubstr("did you mean \"resolution\""));
  EXPECT_THAT(refusal(view_trajectory, {{"steps", "20001"}}), StartsWith("/steps: "));
  EXPECT_THAT(refusal(view_trajectory, {{"witness", "true"}, {"at.x", "1"}}), StartsWith("/at.x: "));
}

TEST(Trajectory, MatchesStepsTakenByHand) {
  const Scene scene = scene_of("regional");
  const Json trace = Json::parse(view_trajectory(scene, {{"at.x", "12"}, {"steps", "2"}}).body);
  const auto expect_values = [](const Json& values, const std::vector<double>& expected) {
    ASSERT_EQ(values.items().size(), expected.size());
    for (size_t k = 0; k < expected.size(); ++k)
      EXPECT_NEAR(values.items()[k].as_double(), expected[k], 1e-12);
  };
  expect_values(trace.at("states").items()[0].at("values"), {12, 11.4, 10.7});
  expect_values(trace.at("commands").items()[0].at("values"), {-1.4, -0.98, -0.49});
  expect_values(trace.at("commands").items()[0].at("low"), {-1, -1, -1});
  expect_values(trace.at("lyapunov"), {4, 1.96, 0.49});
  EXPECT_EQ(trace.at("fate").text(), "converges");
  EXPECT_TRUE(trace.at("inside").as_bool());
  EXPECT_THAT(view_trajectory(scene, {{"at.x", "12"}, {"format", "csv"}}).body,
              StartsWith("step,x,y,z,u before limit,u low,u high,Lyapunov V\n0,12,0,0,-1.4,-1,1,4\n"));
}

TEST(Trajectory, AnOverflowEndsItAndLeavesAValidPicture) {
  const Scene scene = scene_of("regional");
  const Json trace = Json::parse(view_trajectory(scene, {{"witness", "true"}, {"steps", "20000"}}).body);
  EXPECT_EQ(trace.at("fate").text(), "diverges");
  EXPECT_FALSE(trace.at("inside").as_bool());
  EXPECT_LT(trace.at("time").at("values").items().size(), 4000);
  EXPECT_THAT(view_trajectory(scene, {{"witness", "true"}, {"steps", "20000"}, {"format", "svg"}}).body,
              Not(testing::ContainsRegex("[ M(-](nan|inf)")));
}

TEST(Report, StatesTheClaimRoundsInwardsAndKeepsNamesAsText) {
  const Job job = read_job(Json::parse(kJob));
  const auto files = render_files_for(job, read_result(Json::parse(kResult)), certificate_for(job, 9));
  const std::string& report = files.at("report.html");
  for (const char* part : {"V &lt;= 9", "0123abcd", "roacert check certificate.json", "0.3124 to 1.999",
                           "0.2999 ", "1.2*(x - 10) + u", "&lt;u&gt;mind", "Assumptions"}) {
    EXPECT_THAT(report, HasSubstr(part));
  }
  for (const auto& [name, text] : files) {
    EXPECT_THAT(text, HasSubstr("&lt;script&gt;alert(1)")) << name;
    EXPECT_THAT(text, Not(testing::ContainsRegex("<script|<[ibu]>|href=|src=|url\\("))) << name;
  }
}

TEST(Report, ANarrowRangeKeepsItsEndsApart) {
  const Job job = read_job(Json::parse(kJob));
  Json result = Json::parse(kResult);
  result["margin"]["proved"] = Json::parse("[1000000.12345, 1000000.45678]");
  EXPECT_THAT(render_files_for(job, read_result(result), certificate_for(job, 9)).at("report.html"),
              HasSubstr("1000000.1235 to 1000000.4567"));
}

TEST(Report, ClaimsNothingWithoutACertificate) {
  const Scene scene = scene_of("unknown");
  Result result = scene.result;
  result.certificate_sha256.reset();
  result.envelope.status = result.answer = Status::open;
  const std::string report = render_files_for(scene.job, result, "").at("report.html");
  EXPECT_THAT(report, HasSubstr("says nothing about the discrete-time loop"));
  EXPECT_THAT(report, Not(testing::ContainsRegex("What is proved|roacert check")));
}

TEST(Report, HeadlineAndColourAnswerWhatWasAsked) {
  const Job job = read_job(Json::parse(kJob));
  Json result = Json::parse(kResult);
  result.erase("margin");
  result["envelope"]["fails_at"] = 0.62501;
  const std::string report =
      render_files_for(job, read_result(result), certificate_for(job, 9)).at("report.html");
  for (const char* part : {"<p class='verdict refuted'><strong>Refuted: a state of the envelope fails",
                           "proved up to 0.2999<", "fails from 0.6251<", "written on 2"}) {
    EXPECT_THAT(report, HasSubstr(part));
  }
  EXPECT_THAT(report, Not(HasSubstr("{&quot;")));
}

TEST(Report, AMarginInWholeNumbersNamesAndHashesEveryCertificate) {
  const Job job = read_job(Json::parse(kJob));
  Json result = Json::parse(kResult);
  result["margin"] =
      Json::parse(R"({"parameter": "delay", "nominal": 0, "proved": [0, 1], "linear": [0, null],
      "linear_tried": [0, 12], "values": [{"value": 0, "certificate": "certificate-0.json", "sha256": "aa"},
      {"value": 1, "certificate": "certificate-1.json", "sha256": "bb"}, {"value": 2, "certificate": null}]})");
  const std::string report =
      render_files_for(job, read_result(result), certificate_for(job, 9)).at("report.html");
  for (const char* part : {"aa  certificate-0.json", "bb  certificate-1.json",
                           "roacert check certificate-1.json", "0 to at least 12"}) {
    EXPECT_THAT(report, HasSubstr(part));
  }
  EXPECT_THAT(report, Not(HasSubstr("check certificate.json")));
}

TEST(Report, WithNoTimeKeepsItsWordsAndSaysWhatIsMissing) {
  const auto files = render_files(scene_of("regional"), Units::physical, Deadline::in(0));
  EXPECT_THAT(files.at("slice.svg"), HasSubstr("some layers are missing"));
  EXPECT_THAT(files.at("report.html"), HasSubstr("V &lt;= 9"));
  EXPECT_THAT(files.at("report.html"), HasSubstr("Left out"));
  EXPECT_THROW(view_trajectory(scene_of("regional"), {}, Deadline::in(100, [] { return true; })), OutOfTime);
}

/// The level set of `certificate_for`, and one cell: x - 10 in [-4.5, 4.5], and y in `y_side` halves.
Scene scene_with_a_cell(double y_side) {
  const Job job = read_job(Json::parse(kJob));
  Scene scene(job, read_result(Json::parse(kResult)), certificate_for(job, 9));
  Certificate certificate = scene.certificate.value();
  Transit& transit = certificate.claim.transit.emplace(Transit{.equilibrium = std::vector<Interval>(3)});

  const double half = 0.5;
  transit.root = {{-9 * half, -y_side * half, 0}, {9 * half, y_side * half, 0}};
  transit.tree = {{TreeNode::Kind::in_set}};
  scene.proved.emplace(certificate);
  return scene;
}

TEST(Slice, ShowsClaimedCellsAsProvedAndSetsTheInvariantPartApart) {
  const Json slice = slice_of(scene_with_a_cell(4), {{"y_min", "-3"}, {"y_max", "3"}});
  expect_on(
      slice, "proved", [](double x, double y) { return std::max(std::abs(x - 10) / 4.5, std::abs(y) / 2); },
      1, 0.01);
  expect_on(slice, "invariant", lyapunov, 9, 1e-2);
  EXPECT_THAT(slice.at("note").text(), HasSubstr("never left"));
  EXPECT_EQ(vertices_of(slice_of(scene_with_a_cell(0)), "cells"), (Path{{5.5, 0}, {14.5, 0}}));
}

TEST(Slice, CellsThatAreOnlyFollowedForATimeDoNotPassForConverging) {
  const Job job = read_job(Json::parse(
      R"({"model": {"type": "loop", "states": ["x", "y"], "next": {"x": "2*x", "y": "2*y"}}, "envelope": {"x": 1, "y": 1}})"));
  Scene scene(
      job,
      read_result(Json::parse(R"({"verdict": "finite", "envelope": {"box": {"x": [-1, 1], "y": [-1, 1]}}})")),
      "");
  Transit transit;
  transit.horizon = 3;
  transit.root = {{-1, -1}, {1, 1}};
  transit.tree = {{TreeNode::Kind::in_set}};
  scene.proved.emplace(Certificate{{.loop = job.loop, .transit = transit}});
  // The window leaves out the equilibrium, which stays where it is.
  const std::string svg = view_slice(scene, {{"format", "svg"}, {"x_min", "0.1"}}).body;
  EXPECT_THAT(svg, HasSubstr("Followed to the horizon"));
  EXPECT_THAT(svg, Not(HasSubstr("Converges in simulation")));
}

constexpr std::string_view kAngles = R"json({
  "model": {"type": "loop", "states": ["a", "w"], "units": {"a": "rad", "w": "rad/s"},
            "derivative": {"a": "w", "w": "-a - 2*w"}},
  "envelope": {"a": 1, "w": 2}, "envelope_shape": "ellipsoid"})json";

Scene scene_of_angles() {
  return {read_job(Json::parse(kAngles)),
          read_result(
              Json::parse(R"({"verdict": "unknown", "envelope": {"box": {"a": [-1, 1], "w": [-2, 2]}}})")),
          ""};
}

TEST(Slice, AnEllipsoidIsAnEllipseInDegreesToo) {
  const Json slice =
      slice_of(scene_of_angles(), {{"units", "degrees"}, {"x_max", "2 rad"}, {"x_min", "-90"}});
  EXPECT_EQ(slice.at("y").at("label").text(), "w (deg/s)");
  EXPECT_NEAR(slice.at("x").at("max").as_double(), 114.5916, 1e-4);
  EXPECT_NEAR(slice.at("x").at("min").as_double(), -90, 1e-9);
  expect_on(
      slice, "envelope", [](double x, double y) { return std::hypot(x, y / 2); }, 57.29578, 1e-4);
}

TEST(Trajectory, InContinuousTimeFollowsTheKnownSolution) {
  const Json trace = Json::parse(view_trajectory(scene_of_angles(), {{"at.a", "1"}}).body);
  const Json::Array& times = trace.at("time").at("values").items();
  EXPECT_GT(times.size(), 200);
  EXPECT_GT(times.back().as_double(), 6);
  for (size_t k = 0; k < times.size(); ++k) {
    const double t = times[k].as_double();
    ASSERT_NEAR(trace.at("states").items()[0].at("values").items()[k].as_double(), (1 + t) * std::exp(-t),
                1e-6);
  }
}

TEST(Tube, ShowsTheWorstRunsAndClaimsNoMoreThanTheResult) {
  const Job job = read_job(Json::parse(R"json({
    "model": {"type": "loop", "states": ["x"], "units": {"x": "rad"}, "next": {"x": "w - x/2"},
              "parameters": {"w": {"min": -1, "max": 1}}},
    "envelope": {"x": 0}, "requirements": {"size": {"value": "x", "max": 1.5, "after": 1}}})json"));
  const Json result = Json::parse(R"({"verdict": "unknown", "summary": "", "envelope": {"box": {"x": [0, 0]},
      "status": "open"}, "requirements": {"size": {"status": "refuted"}}})");
  const Scene scene(job, read_result(result), "");
  const Json tube = Json::parse(view_tube(scene, {}).body);
  EXPECT_TRUE(tube.at("proved").is_null());
  EXPECT_EQ(tube.at("label").text(), "x (rad)");
  for (const Json& run : tube.at("runs").items()) {
    double highest = 0;
    for (const Json& value : run.at("values").items()) highest = std::max(highest, value.as_double());
    EXPECT_LE(highest, 2);
    if (run.at("kind").text() == "highest") {
      EXPECT_NEAR(highest, 2, 1e-6);
    }
  }
  EXPECT_THAT(view_tube(scene, {{"format", "csv"}}).body,
              StartsWith("step,min,max,partly proved low,partly proved high,highest run,lowest run,run 1,"));
  EXPECT_THAT(render_files_for(job, read_result(result), "").at("tube-size.svg"), Not(HasSubstr("Proved")));
  EXPECT_THAT(refusal_of([&] { view_tube(scene, {{"requirement", "sise"}}); }), StartsWith("/requirement: "));
  EXPECT_THAT(refusal_of([&] { view_tube(scene_of("global"), {}); }), HasSubstr("no requirements"));
}

}  // namespace
}  // namespace roacert::picture
