#include "proto/io/intake/intake.h"
#include "tests/client/import_support.h"

namespace roacert {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class IndiflightImport : public testing::Test {
 protected:
  std::string with(const std::string& lines) const {
    return scratch.write("a.txt", read_bytes(racer) + lines);
  }

  Scratch scratch;
  const std::string racer = client_file("airframes/racer.txt");
};

TEST_F(IndiflightImport, ScalesEachSetting) {
  const Imported pitch(with("set indi_act_time_constant_ms = 12,12,12,12\nset indi_act_limit = 100, 40"),
                       {"--attitude"});
  EXPECT_EQ(
      pitch.parameters().dump(),
      R"({"sample_rate":2000,"rate_gain":21,"effectiveness":1000,"filter_cutoff":18,"actuator_step":0.04,)"
      R"("command_min":-0.24516625,"command_max":0.15483375,"rate_filter_step":0.273778903426,)"
      R"("attitude_gain":10})");
  EXPECT_THAT(pitch.omitted(), AllOf(HasSubstr("indi_act_nonlinearity"), HasSubstr("rpm_filter_min_hz"),
                                     Not(HasSubstr("osd_")), Not(HasSubstr("indi_manual"))));
}

TEST_F(IndiflightImport, TheStepsFollowAGivenSampleRate) {
  EXPECT_EQ(Imported(racer, {"--set", "sample_rate=1.2 kHz"}).parameters().at("actuator_step"), Json(0.04));
  EXPECT_EQ(Imported(racer, {"--set", "Sample-Rate=1200"}).parameters().at("actuator_step"), Json(0.04));
  EXPECT_THAT(import_refusal(scratch.write("b.txt", "set indi_act_num = 4")), HasSubstr("--set sample_rate"));
}

TEST_F(IndiflightImport, ReadsTheSelectedProfileInAnySpelling) {
  EXPECT_EQ(Imported(with("SET Indi_Rate_Gains=100,90\r\n")).parameters().at("rate_gain"), Json(9));
  EXPECT_THAT(import_refusal(racer, {"--profile", "2"}), HasSubstr("indi_act_g1_fz"));
  EXPECT_THAT(import_refusal(racer, {"--profile", "0"}), HasSubstr("one of 1, 2"));
}

TEST_F(IndiflightImport, NamesWhatItCannotHold) {
  EXPECT_THAT(Imported(racer, {"--axis", "yaw"}).omitted(), HasSubstr("G2 away from hover"));
  EXPECT_THAT(import_refusal(with("set indi_sync_lowpass_hz = 18,5")), HasSubstr("one whole number"));
  EXPECT_THAT(Imported(racer, {"--axis", "yaw", "--ignore", "G2"}).omitted(),
              HasSubstr("g2_yaw is left out"));
  EXPECT_THAT(import_refusal(with("set indi_use_increment = 0")), HasSubstr("no INDI"));
  EXPECT_THAT(import_refusal(with("set indi_rate_gains = 20.5")), HasSubstr("whole numbers"));
  EXPECT_THAT(import_refusal(with("set indi_rate_gains 200")), HasSubstr("a.txt:28: the line must read"));
  EXPECT_THAT(Imported(with("set indi_use_lead_lag = 1")).job.at("description").text(),
              HasSubstr("indi_use_lead_lag: unknown to the importer"));
}

TEST_F(IndiflightImport, FollowsTheFirmwaresOwnCorrections) {
  const auto roll = [](const std::string& name, const char* parameter) {
    return Imported(client_file("airframes/" + name), {"--axis", "roll"})
        .parameters()
        .at(parameter)
        .as_double();
  };
  EXPECT_NEAR(roll("output-limit.txt", "command_max"), 0.0597, 1e-4);
  EXPECT_EQ(roll("side-force-hexa.txt", "effectiveness"), 1600);
  EXPECT_EQ(roll("side-force-quad.txt", "effectiveness"), 1200);
  EXPECT_NEAR(roll("dynamic-filter.txt", "rate_filter_step"), 1 / (1 + 2000 / (2 * M_PI * 30)), 1e-9);
  EXPECT_EQ(roll("slow-protocol.txt", "sample_rate"), 2000);
}

TEST_F(IndiflightImport, TheJobNamesItsFileAndWhatIsLeftOut) {
  const Imported imported(racer);
  EXPECT_EQ(imported.job.at("source").at("files").dump(), R"(["racer.txt"])");
  EXPECT_EQ(imported.job.at("source").at("not_modelled"), Json::array_of(imported.notes.not_modelled));
}

}  // namespace
}  // namespace roacert
