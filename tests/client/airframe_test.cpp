#include <map>

#include "client/import/paparazzi/c_value.h"
#include "proto/io/intake/intake.h"
#include "tests/client/import_support.h"

namespace roacert {
namespace {

using testing::AllOf;
using testing::HasSubstr;

CValue evaluate(const std::string& source) {
  const std::map<std::string, std::string> macros{{"SUM", "1+2"}, {"LOOP", "LOOP"}};
  return evaluate_c(source, [&](const std::string& name) {
    return macros.contains(name) ? std::optional(macros.at(name)) : std::nullopt;
  });
}

TEST(CValue, FollowsC) {
  const std::map<std::string, Rational> cases{
      {"15.f", 15},       {"-.4", {-2, 5}}, {"1.E-2f", {1, 100}},   {"7/2", 3},
      {"-7/2", -3},       {"7./2", {7, 2}}, {"(float)7/2", {7, 2}}, {"SUM*3", 7},
      {"2*(3-1)-1-1", 2}, {"TRUE", 1},      {"10UL", 10},           {"DegOfRad(RadOfDeg\\(6.5\\))", {13, 2}}};
  for (const auto& [source, value] : cases) EXPECT_EQ(evaluate(source).number, value) << source;
  const CValue matrix = evaluate("{ {1, 2,}, {-3 , 4} }");
  EXPECT_EQ(matrix.items.at(1).items.at(0).number, -3);
  EXPECT_EQ(matrix.items.at(0).items.size(), 2);
}

TEST(CValue, RefusesWhatItCannotKnow) {
  const std::map<std::string, std::string> cases{{"GAIN", "GAIN is not defined"},
                                                 {"1/0", "divides by zero"},
                                                 {"LOOP", "without end"},
                                                 {"{1, 2", "\"}\" is missing"},
                                                 {"010", "octal"},
                                                 {"1 2", "not understood"},
                                                 {"1e999", "exponent"},
                                                 {std::string(999, '('), "too deeply"}};
  for (const auto& each : cases)
    EXPECT_THAT(refusal_of([&] { evaluate(each.first); }), HasSubstr(each.second));
}

class AirframeImport : public testing::Test {
 protected:
  static std::string fixture(const std::string& name) { return client_file("airframes/" + name); }

  /// The parameters of the job.
  Json import(const std::string& path, const std::vector<std::string>& options = {}) {
    const Imported imported(path, options);
    said = imported.said();
    return imported.parameters();
  }

  /// A file with these defines and a rate gain for pitch.
  std::string with(const std::string& defines) const {
    return scratch.write("a.xml", "<airframe>\n<section prefix='STABILIZATION_INDI_'>\n" + defines +
                                      "\n<define name='REF_RATE_Q' value='10'/></section></airframe>");
  }

  Scratch scratch;
  std::string said;
};

TEST_F(AirframeImport, ElevonsAddUpAndTheRateLimitBecomesPerSecond) {
  EXPECT_EQ(
      import(fixture("tailsitter.xml")).dump(),
      R"({"sample_rate":500,"rate_gain":12,"effectiveness":0.005,"filter_cutoff":6,"actuator_bandwidth":48,)"
      R"("command_min":-9600,"command_max":9600,"rate_limit":80000})");
  EXPECT_THAT(said, AllOf(HasSubstr("eff_scheduling_generic"), HasSubstr("true_effectiveness"),
                          HasSubstr("axis is pitch")));
  EXPECT_EQ(import(fixture("tailsitter.xml"), {"--target", "nps"}).at("rate_limit"), Json(40000));
  EXPECT_EQ(import(fixture("tailsitter.xml"), {"--attitude"}).at("attitude_gain"), Json(7.5));
}

TEST_F(AirframeImport, MotorsHaveTheRoomThatHoverLeaves) {
  EXPECT_EQ(
      import(fixture("tailsitter.xml"), {"--axis", "roll"}).dump(),
      R"({"sample_rate":500,"rate_gain":11,"effectiveness":0.024,"filter_cutoff":6,"actuator_bandwidth":20,)"
      R"("command_min":-3840,"command_max":3840})");
  EXPECT_EQ(import(fixture("tailsitter.xml"), {"--axis", "roll", "--trim", "0.75"}).at("command_max"),
            Json(2400));
}

TEST_F(AirframeImport, TheSimpleControllerIsNotScaled) {
  EXPECT_EQ(
      import(fixture("quad-simple.xml")).dump(),
      R"({"sample_rate":512,"rate_gain":25,"effectiveness":0.03,"filter_cutoff":7,"actuator_step":0.08,)"
      R"("command_min":-4500,"command_max":4500})");
  EXPECT_THAT(said, AllOf(HasSubstr("firmware's default"), HasSubstr("absent.xml was not found")));
}

TEST_F(AirframeImport, AFeatureIsLeftOutOnlyByName) {
  const std::string quad = fixture("quad-simple.xml");
  EXPECT_TRUE(import(quad, {"--axis", "yaw"}).at("spin_up").is_number());
  EXPECT_EQ(import(quad, {"--axis", "roll"}).at("rate_filter_cutoff"), Json(20));
  EXPECT_TRUE(
      import(quad, {"--axis", "roll", "--ignore", "FILTER_ROLL_RATE"}).at("rate_filter_cutoff").is_null());
  EXPECT_THAT(import_refusal(quad, {"--ignore", "G2"}), HasSubstr("no feature of pitch"));
  const Json yaw = import(quad, {"--axis", "yaw", "--ignore", "G2"});
  EXPECT_TRUE(yaw.at("spin_up").is_null());
  EXPECT_EQ(yaw.at("actuator_bandwidth"), Json(15));
  EXPECT_THAT(said, AllOf(HasSubstr("G2_R is left out"), HasSubstr("a step of the command")));
}

TEST_F(AirframeImport, TheSimpleControllerReadsItsOwnConstants) {
  EXPECT_THAT(import_refusal(fixture("integer-act-freq.xml")),
              AllOf(HasSubstr("STABILIZATION_INDI_ACT_FREQ_Q"), HasSubstr("never moves")));
  const Json yaw = import(fixture("simple-cutoff-r.xml"), {"--axis", "yaw"});
  EXPECT_EQ(yaw.at("filter_cutoff"), Json(8));
  EXPECT_EQ(yaw.at("rate_filter_cutoff"), Json(2));
  EXPECT_EQ(import(fixture("simple-both-lags.xml")).at("actuator_bandwidth"), Json(25));
  EXPECT_EQ(import(fixture("simple-second-order.xml")).at("rate_filter_order"), Json(1));
}

TEST_F(AirframeImport, TheFullControllersLimitsAndShareAreKept) {
  const std::string throttled = fixture("min-throttle.xml");
  EXPECT_EQ(import(throttled, {"--axis", "roll"}).at("command_min"), Json(-840));
  EXPECT_EQ(import(throttled, {"--axis", "roll", "--ignore", "MIN_THROTTLE"}).at("command_min"), Json(-3840));
  EXPECT_THAT(import_refusal(throttled, {"--axis", "roll", "--trim", "0.3"}), HasSubstr("no room"));
  EXPECT_EQ(import(fixture("yaw-disturbance-limit.xml"), {"--axis", "yaw"}).at("disturbance_limit"),
            Json(0.5));
  EXPECT_TRUE(
      import(fixture("yaw-disturbance-limit.xml"), {"--axis", "roll"}).at("disturbance_limit").is_null());
  EXPECT_EQ(import(fixture("weak-yaw-wls.xml"), {"--axis", "yaw"}).at("allocator_share"), Json(0.5));
}

TEST_F(AirframeImport, TheDescriptionListsWhatIsNotModelled) {
  EXPECT_THAT(Imported(fixture("gyro-filter-module.xml")).job.at("description").text(),
              HasSubstr("filter_1euro_imu: the gyro's own filtering is not modelled"));
  const Imported odd(
      with("<define name='G1_Q' value='.03'/><define name='ACT_DYN_Q' value='.1'/><module name='mine'/>"
           "<define name='LEAD' value='2'/><define name='USE_ADAPTIVE' value='FALSE'/>"));
  EXPECT_THAT(odd.omitted(),
              AllOf(HasSubstr("LEAD, Module mine: unknown"), testing::Not(HasSubstr("ADAPTIVE"))));
}

TEST_F(AirframeImport, AFilterInsideTheGyrosCalibrationIsNoticed) {
  const auto omitted = [&](const std::string& field) {
    return Imported(with("<define name='G1_Q' value='.03'/><define name='ACT_DYN_Q' value='.1'/></section>"
                         "<section prefix='IMU_'><define name='GYRO_CALIB'><field><field name='" +
                         field +
                         "' value='30'/></field></define></section><section prefix='STABILIZATION_INDI_'>"))
        .omitted();
  };
  EXPECT_THAT(omitted("filter_freq"), HasSubstr("IMU_GYRO_CALIB: the gyro's own filtering"));
  EXPECT_THAT(omitted("abi_id"), testing::Not(HasSubstr("GYRO")));
}

TEST_F(AirframeImport, TheNotesCanBeHadAsJson) {
  run_import(command_line({"import", fixture("tailsitter.xml"), "-o", scratch.path("job.json"), "--notes",
                           scratch.path("notes.json")}));
  EXPECT_THAT(Json::parse(read_bytes(scratch.path("notes.json"))).at("Not modelled").dump(),
              HasSubstr("eff_scheduling_generic"));
}

TEST_F(AirframeImport, AnAxisCutoffTurnsOnTheRateFilter) {
  const std::string simple =
      "<define name='G1_Q' value='.03'/><define name='G1_Q' value='0.03f'/><define name='ACT_DYN_Q' "
      "value='.1'/>";
  EXPECT_TRUE(
      import(with(simple + "<define name='FILT_CUTOFF_P' value='5'/>")).at("rate_filter_cutoff").is_null());
  const std::string filtered = simple + "<define name='FILT_CUTOFF_Q' value='20.'/>";
  EXPECT_THAT(import(with(filtered)).dump(), HasSubstr(R"("rate_filter_cutoff":20,"rate_filter_order":1)"));
  const std::string full =
      "<define name='G1' value='{{1,-1,0},{0,0,1},{1,1,0}}'/><define name='ACT_DYN' value='{.1,.1,.1}'/>"
      "<define name='FILT_CUTOFF_Q' value='20.'/><define name='FILTER_RATES_SECOND_ORDER' value='TRUE'/>";
  EXPECT_EQ(import(with(full)).at("rate_filter_order"), Json(2));
}

TEST_F(AirframeImport, EverySpellingOfAMatrixIsTheSame) {
  const std::string lag = "<define name='ACT_FREQ' value='30|30|30|30' type='float[]'/>";
  const Json expected =
      import(with(lag + "<define name='G1' value='{{9,-9,-9,9},{7,7,-7,-7},{-1,1,-1,1},{1,1,1,1}}'/>"));
  EXPECT_EQ(expected.at("effectiveness"), Json(0.028));
  EXPECT_EQ(import(with(lag + "<define name='G1' type='matrix'><field value='{9,-9,-9,9}'/>"
                              "<field value='7,7,-7,-7' type='float[]'/><field value='{-1,1,-1,1}'/>"
                              "<field><field value='1'/><field value='1'/><field value='1'/><field "
                              "value='1'/></field></define>")),
            expected);
}

TEST_F(AirframeImport, AnUnevenLayoutMovesOnlyTheAxis) {
  // Two front motors and one behind, with a servo for yaw. Pitch alone is (1/2, 1/2, -1, 0), which gives
  // 2 + 2 + 10 = 14. The rear motor has 2400 down, and 7200 up; the front ones reach 0 at u = -4800.
  const Json job = import(with("<define name='G1' value='{{8,-8,0,0},{4,4,-10,0},{0,0,0,3},{1,1,1,0}}'/>"
                               "<define name='ACT_DYN' value='{.1,.1,.1,.3}'/>"),
                          {"--trim", "0.25"});
  EXPECT_EQ(job.at("effectiveness"), Json(0.014));
  EXPECT_EQ(job.at("command_min"), Json(-4800));
  EXPECT_EQ(job.at("command_max"), Json(2400));
}

TEST_F(AirframeImport, WhatIsNotOneAxisIsRefusedByName) {
  const std::string mixed =
      "<define name='G1' value='{{0,0,0,0},{2,-2,5,-5},{1,1,0,0},{0,0,1,1}}'/>"
      "<define name='ACT_FREQ' value='{50,50,20,20}'/>";
  EXPECT_THAT(import(with(mixed)).dump(),
              HasSubstr(R"("actuator_share_2":0.862068965517,"actuator_bandwidth_2":20)"));
  EXPECT_THAT(import_refusal(with("<define name='G1' value='{{0},{1,1,1,1,1},{0}}'/>"
                                  "<define name='ACT_FREQ' value='{1,2,3,4,5}'/>")),
              HasSubstr("5 different lags"));
  EXPECT_EQ(import(with(mixed), {"--actuators", "2,3"}).at("effectiveness"), Json(0.01));
  EXPECT_THAT(refusal_of([&] { import(with(mixed), {"--actuators", "4"}); }), HasSubstr("0 to 3"));
  EXPECT_THAT(refusal_of([&] {
                import(with(mixed), {"--axis", "roll"});
              }),
              HasSubstr("no actuator acts on roll"));
  EXPECT_THAT(refusal_of([&] { import(with("<define name='G1' value='{{1,2},{2,4},{0,1}}'/>")); }),
              HasSubstr("without moving another axis"));
  EXPECT_THAT(refusal_of([&] { import(with("<module name='stabilization' type='int_quat'/>")); }),
              HasSubstr("stabilization_int_quat"));
  EXPECT_THAT(
      refusal_of([&] { import(with("<define name='G1_Q' value='1'/>\n<define name='G1_Q' value='2'/>")); }),
      AllOf(HasSubstr("a.xml:3"), HasSubstr("a.xml:4")));
  EXPECT_THAT(refusal_of([&] { import(with("<define name='G1_Q'")); }), HasSubstr("a.xml:4: not XML"));
}

TEST_F(AirframeImport, IncludesAreFoundFromTheRootOfTheCheckout) {
  const std::string path = scratch.write("conf/airframes/lab/top.xml",
                                         "<airframe><include href='conf/airframes/lab/top.xml'/>"
                                         "<include href='conf/airframes/common.xml'/></airframe>");
  EXPECT_THAT(refusal_of([&] { import(path); }),
              HasSubstr("not found (set PAPARAZZI_HOME): conf/airframes/common.xml"));
  scratch.write("conf/airframes/common.xml", read_bytes(fixture("tailsitter.xml")));
  EXPECT_EQ(import(path), import(fixture("tailsitter.xml")));
  EXPECT_THAT(import_refusal(path, {"--no-includes"}), HasSubstr("does not define"));
  EXPECT_THAT(import_refusal(path, {"--include", scratch.write("other.xml", "<airframe/>")}),
              HasSubstr("other.xml is given as an include, but no <include>"));
}

TEST_F(AirframeImport, TheValueThatTheBuildWritesLastWins) {
  EXPECT_EQ(import(fixture("firmware-beats-target.xml")).at("sample_rate"), Json(500));
  EXPECT_THAT(said, HasSubstr("wins over 2000"));
  EXPECT_EQ(import(fixture("section-beats-target.xml")).at("rate_gain"), Json(4));
  EXPECT_THAT(said, HasSubstr("wins over 28."));
  EXPECT_EQ(import(fixture("define-is-no-configure.xml")).at("sample_rate"), Json(512));
  EXPECT_THAT(said, HasSubstr("the <define> of PERIODIC_FREQUENCY has no effect"));
  EXPECT_EQ(import(fixture("typed-float.xml")).at("actuator_bandwidth"), Json(18));
}

}  // namespace
}  // namespace roacert
