#include "proto/io/intake/intake.h"
#include "proto/job/controller.h"
#include "proto/job/job_parameters.h"
#include "proto/job/sweep.h"
#include "tests/proto/models/support.h"

namespace roacert {
namespace {

using testing::ElementsAre;

Json with(Json job, const std::string& members) {
  const Json changes = Json::parse("{" + members + "}");
  for (const auto& [key, value] : changes.members()) job[key] = value;
  return job;
}

TEST(Job, ReadsItsOptions) {
  const Job job = read_job(with(
      example("paper"), R"("time_limit": "500 ms", "envelope": {"q_m": 8, "delta_LP": ["-30 deg", 0.7]})"));
  EXPECT_EQ(job.method.alpha, Rational(300));
  EXPECT_EQ(job.time_limit, 0.5);
  EXPECT_EQ(job.envelope, (std::vector<Interval>{{-8, 8}, {}, {}, {number("-pi/6"), ratio(7, 10)}, {}}));
  EXPECT_FALSE(
      read_job(with(example("paper"), R"("method": {"type": "paper", "alpha": "max"})")).method.alpha);
}

TEST(Job, TakesAnEnvelopeInAbsoluteValuesAndTheStatesUnit) {
  const Job job =
      read_job(Json::parse(R"({"envelope": {"x": [1, "pi/18 rad"]}, "model": {"type": "loop", "states": ["x"],
      "units": {"x": "deg"}, "equilibrium": {"x": 2}, "next": {"x": "1 + x/2"}}})"));
  EXPECT_EQ(job.envelope, (std::vector<Interval>{{-1, 8}}));
}

TEST(Job, NamesTheBadField) {
  for (const auto& [members, message] : Refusals{
           {R"("envelop": {})", R"(did you mean "envelope"?)"},
           {R"("envelope": {"q": 1})", "/envelope/q: unknown key"},
           {R"("envelope": {"q_m": -1})", "half-width"},
           {R"("envelope_shape": "ball")", "ellipsoid"},
           {R"("envelope": {"q_m": "3 ms"})", "is in ms"},
           {R"("envelope": {"q_m": 1, "Q_M": 2})", "given twice"},
           {R"("envelope": {})", "a width"},
           {R"("method": {"type": "slab", "alpha": 3})", "applies only to the method paper"},
           {R"("method": {"type": "paper", "degree": 3})", "even number from 2 to 8"},
           {R"("method": {"type": "paper", "alpha": 0})", "positive"},
           {R"("time_limit": 0)", "/time_limit"},
           {R"("margin": {"parameter": "kp"})", R"(/margin/parameter: is "kp")"},
           {R"("model": {"type": "indi"})", "/model/type"},
           {R"("model": 3)", "/model: is 3, but must be an object"},
       }) {
    EXPECT_THAT(refusal(with(example("nominal"), members)), HasSubstr(message));
  }
  EXPECT_THAT(refusal(with(example("cyclone"), R"("margin": {"parameter": "filter_cutoff"})")),
              HasSubstr("cannot be an interval"));
}

std::vector<std::string> bad_fields(const Json& job) {
  std::vector<std::string> pointers;
  try {
    read_job(job);
  } catch (const InputError& error) {
    for (const Fault& fault : error.faults()) pointers.push_back(fault.pointer);
  }
  return pointers;
}

TEST(Job, NamesEveryBadFieldAtOnce) {
  const Json parameters = example("nominal", R"("k_p": null, "T_s": 0, "tau_q": "3 deg")");
  EXPECT_THAT(bad_fields(with(parameters, R"("nmae": 1, "method": "best", "time_limit": -1)")),
              ElementsAre("/nmae", "/model/parameters/T_s", "/model/parameters/tau_q",
                          "/model/parameters/k_p", "/method", "/time_limit"));
  EXPECT_THAT(bad_fields(with(example("nominal"), R"("envelope": {"q": 1, "q_m": -1, "M_LP": [2, 1]})")),
              ElementsAre("/envelope/q", "/envelope/q_m", "/envelope/M_LP"));
  EXPECT_THAT(bad_fields(Json::parse(R"({"model": {"type": "loop", "states": ["x", "y", "z"],
                                                   "signals": {"u": "2x"}, "next": {"x": "u", "y": "(y"}}})")),
              ElementsAre("/model/next/z", "/model/signals/u", "/model/next/y"));
}

TEST(Job, BlamesOneMistakeOnceAndListsOnlySoMany) {
  EXPECT_THAT(bad_fields(example("nominal", R"("k_p": null, "kp": 20)")),
              ElementsAre("/model/parameters/kp"));
  EXPECT_THAT(bad_fields(Json::parse(R"({"modell": {}})")), ElementsAre("/modell"));
  Json job = example("nominal");
  for (int i = 0; i < 500; ++i) job["model"]["parameters"]["p" + std::to_string(i)] = 1;
  EXPECT_EQ(bad_fields(job).size(), 20U);
}

TEST(Job, ReadsNamesInAnyCaseAndSpacing) {
  const Job job = read_job(read_document(
      "Name: 2024\nTime Limit: 5\nMethod: Slab\nMargin: {Parameter: m_m}\nEnvelope: {' Q_M ': 1}\n"
      "MODEL:\n  Type: INDI pitch\n  Parameters: {i_yy_m: .025, Tau Act: 50 ms, m_m: \u22128.4, d_q: 3.92, "
      "K_P: 20,\n"
      "    tau_q: 0.04, delta_max: 40\u00B0, t_s: 1e-2}\n"));
  EXPECT_TRUE(same_dynamics(job.loop, read_job(example("nominal")).loop));
  EXPECT_TRUE(same_dynamics(job.loop, read_graph(Field(job.document.at("model")))));
  EXPECT_EQ(job.name, "2024");
  EXPECT_EQ(job.method.type, "slab");
  EXPECT_EQ(job.margin_parameter, "M_m");
}

TEST(Parameters, CanBeReadSetAndHeld) {
  Json job = example("nominal");
  EXPECT_THAT(set_parameters(job, {{"m_m", -4}}, true), testing::IsEmpty());
  EXPECT_THAT(set_parameters(job, {{"tau_q", "30 ms"}, {"k_p", 5}}, false),
              ElementsAre(HasSubstr("k_LP follows tau_q")));
  EXPECT_EQ(parameter_value(job, "M_d").value.low, ratio(-42, 5));
  EXPECT_EQ(parameter_value(job, "k_LP").value.low, ratio(100, 3));
  EXPECT_THAT(read_job(job).held, ElementsAre("M_d"));
  EXPECT_THAT(set_parameters(job, {{"tau_q", 0.03}, {"M_d", -5}}, false), testing::IsEmpty());
  EXPECT_THAT(read_job(job).held, testing::IsEmpty());
  EXPECT_EQ(parameter_value(example("uncertain"), "M_m").value, (Interval{ratio(-63, 5), ratio(-21, 5)}));
  EXPECT_TRUE(parameter_value(example("cyclone"), "delay").integer);
  EXPECT_EQ(parameter_value(example("two-state"), "u_max").value.low, 1);
  EXPECT_THAT(refusal_of([&] { set_parameter(job, "kp", 1); }), HasSubstr(R"(did you mean "k_p"?)"));
  EXPECT_THAT(refusal_of([&] { parameter_value(example("cyclone"), "attitude_gain"); }),
              HasSubstr("has no value"));
}

TEST(Requirements, AreReadInSamplesAndInTheStatesUnit) {
  const Job job = read_job(with(example("nominal"), R"("envelope": {"q_m": 0}, "requirements": {
      "rate": {"value": "q_m", "max": "180 deg/s", "after": "0.451 s"}, "free": {"value": "2*q_m", "after": 7}})"));
  ASSERT_EQ(job.requirements.size(), 2);
  EXPECT_EQ(job.loop.outputs.size(), 2);
  EXPECT_NEAR(to_double(job.requirements[0].max.value_or(0)), M_PI, 1e-12);
  EXPECT_EQ(job.requirements[0].after, 46);
  EXPECT_EQ(job.requirements[1].after, 7);
}

TEST(Requirements, AreRefusedByField) {
  for (const auto& [requirement, message] : Refusals{
           {R"("r": {"value": "speed"})", "/requirements/r/value"},
           {R"("r": {"max": 1})", "/requirements/r/value"},
           {R"("r": {"value": "x", "min": 2, "max": 1})", "/requirements/r/min"},
           {R"("r": {"value": "x", "after": "1 s"})",
            "/requirements/r/after: is \"1 s\", but must be in samples"},
           {R"("r": {"value": "x", "after": 0.5})", "whole number of samples"},
           {R"("r": {"value": "x", "after": -1})", "negative"},
           {R"("r": {"value": "x", "limit": 1})", "/requirements/r/limit"},
           {R"("../r": {"value": "x"})", "name"},
           {R"("r": "x")", "must be an object"},
       }) {
    EXPECT_THAT(refusal(with(example("scalar"), std::string(R"("requirements": {)") + requirement + "}")),
                HasSubstr(message));
  }
}

TEST(Margin, IsRefusedForAParameterThatTheLoopDoesNotHold) {
  Json job = with(example("attitude"), R"("margin": {"parameter": "tau_act"})");
  EXPECT_EQ(refusal(job), "accepted");
  for (const char* axis : {"tau_act_p", "tau_act_q", "tau_act_r"}) set_parameter(job, axis, 0.05);
  EXPECT_THAT(refusal(job), HasSubstr("does not depend on it"));
}

TEST(Catalog, HasAValidExampleOfEveryModel) {
  EXPECT_EQ(examples().front().id, "paper");
  for (const Example& item : examples()) EXPECT_EQ(refusal(item.job), "accepted") << item.id;
  const Json catalog = describe_models();
  for (const Json& type : catalog.at("models").items()) {
    EXPECT_EQ(example(type.at("example").text()).at("model").at("type"), type.at("type"));
  }
}

std::vector<std::string> keys_of(const Json& object) {
  std::vector<std::string> keys;
  for (const auto& member : object.members()) keys.push_back(member.first);
  return keys;
}

TEST(Catalog, AgreesWithTheSchemaAndTheManual) {
  const Json schema = Json::parse(read_bytes(ROACERT_SOURCE_DIR "/proto/schema/job.schema.json"));
  const std::string manual = read_bytes(ROACERT_SOURCE_DIR "/docs/reference/models.md") +
                             read_bytes(ROACERT_SOURCE_DIR "/docs/reference/indi.md") +
                             read_bytes(ROACERT_SOURCE_DIR "/docs/reference/pid.md");
  const Json catalog = describe_models();
  EXPECT_EQ(schema.at("$defs").at("method").at("enum"), catalog.at("methods"));
  for (const Json& type : catalog.at("models").items()) {
    const Json& properties = schema.at("$defs").at(type.at("type").text()).at("properties");
    std::vector<std::string> fields{"type", "parameters", "break"};
    for (const Json& field : type.at("fields").items()) fields.push_back(field.at("name").text());
    EXPECT_THAT(keys_of(properties), testing::UnorderedElementsAreArray(fields));
    if (type.at("parameters").items().empty()) continue;
    std::vector<std::string> names;
    Json required;
    for (const Json& parameter : type.at("parameters").items()) {
      const std::string& name = names.emplace_back(parameter.at("name").text());
      if (parameter.at("required").as_bool()) required.push_back(name);
      const bool other_axis =
          type.at("type").text() == "indi-attitude" && (name.ends_with("_q") || name.ends_with("_r"));
      const bool other_group = name.ends_with("_3") || name.ends_with("_4");
      EXPECT_TRUE(other_axis || other_group || manual.find("`" + name + "`") != std::string::npos) << name;
    }
    EXPECT_THAT(keys_of(properties.at("parameters").at("properties")),
                testing::UnorderedElementsAreArray(names));
    EXPECT_EQ(properties.at("parameters").at("required"), required);
  }
}

TEST(Sweep, HoldsTheControllerOrSaysThatItMoves) {
  const std::vector<SweepAxis> axes{parse_axis("M_m=-4,4")};
  EXPECT_THAT(expand_grid(example("nominal"), axes).warnings, ElementsAre(HasSubstr("M_d follows M_m")));
  const Sweep held = expand_grid(example("nominal"), axes, {.hold_controller = true});
  EXPECT_THAT(held.held, ElementsAre("M_d"));
  EXPECT_THAT(held.warnings, testing::IsEmpty());
  EXPECT_EQ(parameter_value(held.points.at(1).document, "M_d").value.low, ratio(-42, 5));
}

TEST(Sweep, TakesATableAsAnOfficeWritesIt) {
  const Table table = read_table("Name,delta_max (DEG),Remarks\nhover,40,as flown\n,30,\n");
  const Json job = with(example("nominal"), R"("name": null, "description": null)");
  EXPECT_THAT(refusal_of([&] { expand_table(job, table); }), HasSubstr(R"(--keep "Remarks")"));
  const Sweep sweep = expand_table(job, table, {.keep = {"remarks"}});
  EXPECT_EQ(sweep.points.at(0).name, "hover");
  EXPECT_EQ(sweep.points.at(0).kept.dump(), R"({"Remarks":"as flown"})");
  EXPECT_TRUE(same_dynamics(read_job(sweep.points[0].document).loop, read_job(example("nominal")).loop));
}

TEST(Sweep, SpacesAGridExactly) {
  EXPECT_EQ(Json::array(parse_axis("d=-0.2:0.2:5").values).dump(), "[-0.2,-0.1,0,0.1,0.2]");
  EXPECT_EQ(Json::array(parse_axis("d = 0 deg : 1 deg : 4").values).dump(),
            R"(["0 deg","1/3 deg","2/3 deg","1 deg"])");
  const Sweep sweep = expand_grid(with(example("nominal"), R"("name": "n")"),
                                  {parse_axis("K_p=5:80:16"), parse_axis("tau_q=0.04 s,50 ms")});
  EXPECT_THAT(sweep.parameters, ElementsAre("k_p", "tau_q"));
  EXPECT_THAT(sweep.shape, ElementsAre(16, 2));
  ASSERT_EQ(sweep.points.size(), 32U);
  EXPECT_EQ(read_job(sweep.points[3].document).name, "n (k_p=10, tau_q=50 ms)");
  EXPECT_EQ(sweep.points[3].numbers.dump(), R"({"k_p":10,"tau_q":0.05})");
  EXPECT_TRUE(same_dynamics(read_job(sweep.points[6].document).loop, read_job(example("nominal")).loop));
}

TEST(Sweep, TakesAParameterSetPerRow) {
  const Sweep sweep =
      expand_table(example("nominal"), read_table("Name;K P;delta_max (deg)\nsoft;7,5;30\n;;40\n"));
  ASSERT_EQ(sweep.points.size(), 2U);
  EXPECT_EQ(sweep.points[0].name, "soft");
  EXPECT_EQ(sweep.points[0].values.dump(), R"({"k_p":7.5,"delta_max":"30 deg"})");
  EXPECT_EQ(sweep.points[1].values.at("k_p").text(), "20");
  EXPECT_TRUE(same_dynamics(read_job(sweep.points[1].document).loop, read_job(example("nominal")).loop));
}

TEST(Sweep, NamesTheBadPoint) {
  const auto grid = [](const std::string& a, const std::string& b) {
    return refusal_of([&] { expand_grid(example("nominal"), {parse_axis(a), parse_axis(b)}); });
  };
  EXPECT_EQ(grid("k_p=1", "T_s=1:0:2"), "/model/parameters/T_s: at k_p=1, T_s=0: is 0, but must be positive");
  EXPECT_THAT(grid("k_p=1:2:101", "d_q=1:2:100"), HasSubstr("10000 points"));
  EXPECT_THAT(grid("k_p=1", "K_P=2"), HasSubstr("twice"));
  EXPECT_THAT(grid("k_p=1:2", "d_q=2"), HasSubstr("FIRST:LAST:COUNT"));
  EXPECT_THAT(grid("k_p=1:2:0.1", "d_q=2"), HasSubstr("counts the values"));
  EXPECT_THAT(grid("T_s=1 s:20 ms:3", "d_q=2"), HasSubstr("same unit"));
  EXPECT_THAT(refusal_of([] { expand_table(example("nominal"), read_table("k_p,T_s\n1,1\n\n2,-1\n")); }),
              HasSubstr("T_s: line 4 of the table: is -1"));
}

}  // namespace
}  // namespace roacert
