// The readers of flight logs, and the plants that are estimated from them.
#include "client/import/logs/blackbox_frames.h"
#include "client/import/logs/identify.h"
#include "proto/job/source.h"
#include "tests/client/import_support.h"
#include "tests/client/made_up_flight.h"

namespace roacert {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

bool holds(const Spread& span, double truth) {
  return span.low <= truth && truth <= span.high;
}

bool holds_plant(const Identification& found, const MadeUpFlight& truth) {
  return holds(found.effectiveness, truth.effectiveness) && holds(found.lag, truth.lag) &&
         holds(found.dead_time, truth.dead_time) && holds(found.total_lag, truth.lag + truth.dead_time) &&
         holds(found.effectiveness_per_lag, truth.effectiveness / truth.lag);
}

std::string log_refusal(const std::string& bytes) {
  return refusal_of([&] { identify(read_flight(bytes, {}), false); });
}

TEST(FlightLog, EachFormatGivesBackWhatWasFlown) {
  const MadeUpFlight made{.seconds = 1};
  const std::vector<MadeUpFlight::Row> rows = made.fly();
  for (const std::string& bytes : {made.csv(), made.blackbox(), made.ulog()}) {
    const Flight flight = read_flight(bytes, {});
    ASSERT_EQ(flight.samples.size(), rows.size());
    EXPECT_THAT(flight.lost, ElementsAre());
    for (size_t k = 0; k < rows.size(); ++k) {
      ASSERT_NEAR(flight.samples[k].time - flight.samples[0].time, rows[k].time, 1e-6);
      ASSERT_NEAR(flight.samples[k].setpoint, rows[k].setpoint, 1e-3);
      ASSERT_NEAR(flight.samples[k].rate, rows[k].rate, 1e-3);
      ASSERT_NEAR(flight.samples[k].command, rows[k].command, 1e-3);
    }
  }
}

TEST(FlightLog, DecodesEachPackedEncoding) {
  using namespace std::string_literals;
  const std::string header =
      "H Product:Blackbox\nH Data version:2\nH Field I name:time,a,b,c,d,e,f,g,h,i,j\n"
      "H Field I predictor:0,0,0,0,0,0,0,0,0,0,9\nH Field I encoding:1,7,7,7,8,8,8,8,6,6,3\nH vbatref:100\n"
      "H Field P predictor:0,0,0,0,0,0,0,0,0,0,0\nH Field P encoding:1,7,7,7,8,8,8,8,6,6,9\n";
  const std::string bytes = header + "I\x01\x1E\xE4\xF1\x2F\xED\xC0\x02\x03\x05"s + "P\x02\x47\x8F\x00\x00"s +
                            "P\x03\x9F\x20\x01\x00\x00"s + "P\x04\xE4\x80\x00\x01\xFF\xFF\xFF\x00\x00"s + "P";
  BlackboxFrames frames(bytes);
  const auto next = [&] {
    EXPECT_TRUE(frames.next());
    return std::vector(frames.values().begin() + 1, frames.values().begin() + 11);
  };
  EXPECT_THAT(next(), ElementsAre(1, -1, -2, 0, -1, 0x12, -0x124, 0, -2, 95));
  EXPECT_THAT(next(), ElementsAre(7, -8, -1, 0, 0, 0, 0, 0, 0, 0));
  EXPECT_THAT(next(), ElementsAre(31, -32, 1, 0, 0, 0, 0, 0, 0, 0));
  EXPECT_THAT(next(), ElementsAre(-128, 256, -1, 0, 0, 0, 0, 0, 0, 0));
  EXPECT_FALSE(frames.next());
}

TEST(FlightLog, UsesWhatIsWholeAndSaysWhatWasLost) {
  const MadeUpFlight made{.seconds = 20};
  for (std::string bytes : {made.csv(), made.blackbox(), made.ulog()}) {
    bytes.resize(bytes.size() * 3 / 4 + 1);
    bytes.replace(bytes.size() / 2, 3000, 3000, '\xAA');
    const Flight flight = read_flight(bytes, {});
    EXPECT_NEAR(flight.samples.size(), 14'900, 300);
    EXPECT_THAT(flight.lost,
                ElementsAre(HasSubstr("cut off"), testing::ContainsRegex("damaged|lack a number")));
    EXPECT_TRUE(holds_plant(identify(flight, false), made));
  }
}

TEST(FlightLog, ACutOrChangedByteIsReadOrRefused) {
  const MadeUpFlight made{.seconds = 0.04};
  for (const std::string& whole : {made.csv(), made.blackbox(), made.ulog()}) {
    const Flight full = read_flight(whole, {});
    for (size_t at = 0; at < whole.size(); at += 3) {
      Flight cut;
      refusal_of([&] { cut = read_flight(whole.substr(0, at), {}); });
      for (size_t k = 0; k < cut.samples.size(); ++k)
        ASSERT_EQ(cut.samples[k].rate, full.samples.at(k).rate) << at;
      std::string changed = whole;
      changed[at] = static_cast<char>(changed[at] ^ (1 << at % 8));
      ASSERT_THAT(log_refusal(changed), Not("accepted")) << at;
    }
  }
}

TEST(FlightLog, TakesTheLongestRecordingOrTheChosenOne) {
  const std::string bytes = MadeUpFlight{.seconds = 0.1}.blackbox() + MadeUpFlight{.seconds = 0.5}.blackbox();
  EXPECT_EQ(read_flight(bytes, {}).samples.size(), 500);
  EXPECT_THAT(read_flight(bytes, {}).lost, ElementsAre(HasSubstr("Only number 2")));
  EXPECT_EQ(read_flight(bytes, {0, 1}).samples.size(), 100);
  EXPECT_THAT(refusal_of([&] { read_flight(bytes, {0, 3}); }), HasSubstr("1 to 2"));
}

TEST(FlightLog, ATableMayHaveUnitsAndAnySpelling) {
  const Flight flight = read_flight(
      "Command;lat;Rate (deg/s);Time [ms];setpoint\r\n0,25;52,1;180;2;1\r\n0,5;52,1;90;4;1\r\n", {});
  ASSERT_EQ(flight.samples.size(), 2);
  EXPECT_DOUBLE_EQ(flight.samples[1].time, 0.004);
  EXPECT_FLOAT_EQ(flight.samples[0].rate, std::numbers::pi_v<float>);
  EXPECT_EQ(flight.samples[0].command, 0.25);
  EXPECT_THAT(log_refusal("time,rate,command\n0,1,2\n"), HasSubstr("no column \"setpoint\""));
  EXPECT_THAT(log_refusal("time,setpoint,rate (rpm),command\n0,1,2,3\n"),
              HasSubstr("unit that is not known"));
}

TEST(FlightLog, WritesSeedsForTheFuzzer) {
  const std::string folder = environment("ROACERT_SEEDS");
  if (folder.empty()) GTEST_SKIP() << "tests/fuzz/run sets ROACERT_SEEDS";
  const MadeUpFlight brief{.seconds = 0.05};
  const MadeUpFlight slow{
      .effectiveness = 200, .lag = 0.03, .dead_time = 0.01, .rate = 100, .seconds = 9, .gust = 1};
  EXPECT_TRUE(std::ofstream(folder + "/blackbox") << brief.blackbox());
  EXPECT_TRUE(std::ofstream(folder + "/ulog") << brief.ulog());
  EXPECT_TRUE(std::ofstream(folder + "/flight") << slow.blackbox());
}

/// From a racer to a large quadcopter, each under gains that suit it, in calm to rough air.
MadeUpFlight random_aircraft(unsigned seed) {
  std::mt19937 random(seed);
  const auto between = [&](double low, double high) {
    return low * std::pow(high / low, static_cast<double>(random()) / 4294967296.0);
  };
  MadeUpFlight made{
      .effectiveness = between(60, 3000), .lag = between(0.01, 0.06), .rate = 500, .seed = seed};
  made.dead_time = std::round(between(1, 6)) / made.rate;
  made.seconds = between(15, 60);
  const double crossover = between(0.4, 0.9) / (made.lag + 2 * made.dead_time);
  made.kp = crossover / made.effectiveness;
  made.ki = made.kp * crossover / 8;
  made.stick = std::min(1.5, 0.15 / made.kp);
  made.gust = between(0.03, 0.3) * crossover * made.stick;
  made.noise = between(0.002, 0.03) * made.stick;
  return made;
}

TEST(Identify, TheRangesHoldTheTruthNineTimesInTen) {
  const std::string asked = environment("ROACERT_FLIGHTS");
  const unsigned flights = asked.empty() ? 30 : std::stoul(asked);
  unsigned held = 0;
  std::vector<double> widths;
  for (unsigned seed = 0; seed < flights; ++seed) {
    const MadeUpFlight made = random_aircraft(seed);
    const Identification found = identify(read_flight(seed % 2 == 0 ? made.ulog() : made.csv(), {}), false);
    held += holds_plant(found, made) ? 1 : 0;
    widths.push_back(found.effectiveness.high / found.effectiveness.low);
  }
  std::ranges::sort(widths);
  fmt::print("{} of {} hold; the effectiveness's range has a median ratio of {:.2f}\n", held, flights,
             widths[flights / 2]);
  EXPECT_GE(10 * held, 9 * flights);
  EXPECT_LT(widths[flights / 2], 1.35);
}

TEST(Identify, FindsYawsLeadOnlyWhereThereIsOne) {
  const MadeUpFlight yaw{.effectiveness = 300, .lag = 0.02, .lead = 0.08, .gust = 2};
  const Identification found = identify(read_flight(yaw.csv(), {}), true);
  EXPECT_TRUE(holds_plant(found, yaw));
  EXPECT_TRUE(holds(found.lead, yaw.lead));
  EXPECT_EQ(identify(read_flight(MadeUpFlight{}.csv(), {}), true).estimate.lead, 0);
}

TEST(Identify, RefusesAUselessLogAndSaysHowToFly) {
  const MadeUpFlight slow{.effectiveness = 50, .lag = 0.05, .dead_time = 0, .rate = 10, .ki = 0};
  EXPECT_THAT(log_refusal(slow.ulog()), AllOf(HasSubstr("too slow"), HasSubstr("SDLOG_PROFILE")));
  EXPECT_THAT(log_refusal(MadeUpFlight{.stick = 0}.blackbox()),
              AllOf(HasSubstr("too still"), HasSubstr("acro")));
  EXPECT_THAT(log_refusal(MadeUpFlight{.stick = 0.002}.csv()), HasSubstr("too still"));
  EXPECT_THAT(log_refusal(MadeUpFlight{.seconds = 4}.csv()), HasSubstr("too short"));
  EXPECT_THAT(log_refusal(MadeUpFlight{.stick = 20}.blackbox(3)),
              AllOf(HasSubstr("too saturated"), HasSubstr("smaller")));
  EXPECT_THAT(log_refusal(MadeUpFlight{.limit = 0.003}.csv()), HasSubstr("too saturated"));
}

TEST(Identify, AGyroThatIsLoggedSlowlySetsTheLogsRate) {
  const MadeUpFlight made{.seconds = 15};
  const Identification found = identify(read_flight(made.ulog(5), {}), false);
  EXPECT_NEAR(found.log_rate, 200, 1);
  EXPECT_TRUE(holds_plant(found, made));
  EXPECT_THAT(log_refusal(made.ulog(50)), HasSubstr("too slow: it has 20 samples a second"));
}

TEST(Identify, RefusesATableWhoseRateAndSetpointHaveDifferentUnits) {
  const std::string table = MadeUpFlight{.seconds = 15}.csv();
  const std::string rows = table.substr(table.find('\n'));
  EXPECT_THAT(log_refusal("time,setpoint (deg/s),rate,command" + rows), HasSubstr("Name the unit of both"));
  EXPECT_THAT(log_refusal("time,setpoint,rate (deg/s),command" + rows), HasSubstr("Name the unit of both"));
}

TEST(Identify, OnlyATableMayHaveANegativeEffectiveness) {
  MadeUpFlight reversed{.effectiveness = -1800, .seconds = 15};
  reversed.kp *= -1;
  reversed.ki *= -1;
  EXPECT_TRUE(holds(identify(read_flight(reversed.csv(), {}), false).effectiveness, -1800));
  EXPECT_THAT(log_refusal(reversed.ulog()), HasSubstr("a positive command lowers the rate"));
}

class LogImport : public testing::Test {
 protected:
  Scratch scratch;
  const MadeUpFlight made{.seconds = 15};
  const std::vector<std::string> roll{"--axis", "roll"};
};

TEST_F(LogImport, ALogAloneGivesTheControllerAndThePlantAndNoPosition) {
  for (const std::string& bytes : {made.blackbox(), made.ulog()}) {
    const Imported imported(scratch.write("flight.log", bytes), roll);
    EXPECT_NEAR(imported.parameters().at("p_gain").as_double(), made.kp, 1e-7);
    EXPECT_LT(imported.parameters().at("effectiveness").at("min").as_double(), made.effectiveness);
    EXPECT_GT(imported.parameters().at("effectiveness").at("max").as_double(), made.effectiveness);
    EXPECT_EQ(imported.parameters().find("gyro_cutoff"), nullptr);
    EXPECT_THAT(imported.notes.warnings, ElementsAre());
    EXPECT_THAT(imported.said(), testing::ContainsRegex("misses the logged command by [0-4]\\.. %"));
    EXPECT_THAT(
        join(read_source(imported.job).estimated, " "),
        AllOf(HasSubstr("proved for these plants, which this log supports"), HasSubstr("did not excite")));
    EXPECT_THAT(imported.job.dump() + imported.said(), Not(testing::ContainsRegex("52\\.?1234|LPE_|gps")));
  }
}

TEST_F(LogImport, HoldsADeadTimeOfManySamplesAndSaysSo) {
  const std::string settings = scratch.write("fast.param", "ATC_RAT_RLL_P,0.05\nSCHED_LOOP_RATE,4000\n");
  std::vector<std::string> options{"--axis", "roll", "--log", scratch.write("flight.csv", made.csv())};
  const Imported held(settings, options);
  EXPECT_NEAR(held.parameters().at("dead_time").as_double(), made.dead_time, 0.001);
  EXPECT_THAT(held.omitted(), HasSubstr("The other dead times that the log allows"));
  EXPECT_THAT(held.job.dump(), Not(HasSubstr("--"))) << "a job is also read where there is no command line";
  options.emplace_back("--all-ranges");
  EXPECT_GT(Imported(settings, options).parameters().at("dead_time").at("max").as_double(), made.dead_time);
}

TEST_F(LogImport, TellsTheMixersGainFromTheAircrafts) {
  const Json parameters = Imported(scratch.write("flight.bbl", made.blackbox(1.25)), roll).parameters();
  EXPECT_EQ(parameters.at("mixer_gain"), Json(1.25));
  EXPECT_LT(parameters.at("effectiveness").at("max").as_double(), made.effectiveness);
}

TEST_F(LogImport, WarnsOfSettingsThatTheLogDidNotFly) {
  const Imported imported(scratch.write("new.txt", "set p_roll = 60\nset gyro_lpf2_static_hz = 90\n"),
                          {"--axis", "roll", "--log", scratch.write("flight.bbl", made.blackbox())});
  EXPECT_NEAR(imported.parameters().at("p_gain").as_double(), 2 * made.kp, 1e-7);
  EXPECT_THAT(imported.notes.warnings, ElementsAre(HasSubstr("does not match")));
  EXPECT_THAT(imported.omitted(), HasSubstr("gyro filters differ"));
  EXPECT_THAT(read_source(imported.job).files, ElementsAre("new.txt", "flight.bbl"));
}

TEST_F(LogImport, TheLogGivesTheLoopsFrequencyThatDiffAllLeavesOut) {
  const std::string log = scratch.write("flight.bbl", made.blackbox());
  const Imported imported(scratch.write("diff.txt", "defaults nosave\nprofile 1\nset p_roll = 30\n"),
                          {"--axis", "roll", "--log", log, "--profile", "1"});
  EXPECT_EQ(imported.parameters().at("sample_rate").as_double(), made.rate);
  EXPECT_THAT(import_refusal(log, {"--profile", "1"}), HasSubstr("a log has only the one that flew"));
}

TEST_F(LogImport, TheLogOfAnotherFirmwareGivesNoController) {
  std::string bytes = made.blackbox();
  bytes.replace(bytes.find("Betaflight"), 10, "Rotorflight");
  EXPECT_THAT(import_refusal(scratch.write("flight.bbl", bytes), roll),
              HasSubstr("the firmware is Rotorflight 4.5"));
}

TEST_F(LogImport, AChangedPlantIsNoLongerTheLogs) {
  Json job = Imported(scratch.write("flight.bbl", made.blackbox()), roll).job;
  job["model"]["parameters"]["dead_time"] = 0;
  EXPECT_THAT(read_source(job).estimated[0], AllOf(HasSubstr("another dead_time"), Not(HasSubstr("proved"))));
}

TEST_F(LogImport, AnIndiLoopTakesATable) {
  const Imported imported(scratch.write("indi.txt", read_bytes(client_file("airframes/racer.txt")) +
                                                        "set indi_act_time_constant_ms = 20,20,20,20"),
                          {"--axis", "roll", "--log", scratch.write("flight.csv", made.csv())});
  const Json& parameters = imported.parameters();
  EXPECT_THAT(imported.omitted(), HasSubstr("The other dead times that the log allows"));
  EXPECT_EQ(parameters.at("effectiveness"), Json(1400));
  EXPECT_GT(parameters.at("true_effectiveness").at("min").as_double(), 1300);
  EXPECT_LT(parameters.at("true_actuator_bandwidth").at("min").as_double(), 1 / made.lag);
  EXPECT_NEAR(parameters.at("delay").as_double(), 6.5, 2);
}

// The figures are those of a separate fit, by another method.
TEST(PublishedLogs, GiveTheirPlantsOrAreRefused) {
  if (published_folder().empty()) GTEST_SKIP() << "ROACERT_PUBLISHED is not set";
  const auto bytes = [](const char* name) { return read_large_file(published_folder() + "/logs/" + name); };
  for (const auto& [name, effectiveness, lag] : {std::tuple{"quad-a.bbl", 1790, 0.0159},
                                                 {"quad-b.bbl", 2800, 0.0268},
                                                 {"indiflight.bfl", 1970, 0.0236}}) {
    const Plant plant = identify(read_flight(bytes(name), {}), false).estimate;
    EXPECT_NEAR(plant.effectiveness / effectiveness, 1, 0.25) << name;
    EXPECT_NEAR((plant.lag + plant.delay) / lag, 1, 0.25) << name;
  }
  EXPECT_THAT(log_refusal(bytes("saturated.bbl")), HasSubstr("too saturated"));
  EXPECT_THAT(log_refusal(bytes("px4-still.ulg")), HasSubstr("too still"));
  for (const char* name : {"quad-a.bbl", "px4-fast.ulg"}) {
    const Imported imported(published_folder() + "/logs/" + name,
                            {"--axis", "roll", "--set", "effectiveness=100", "--set", "actuator_lag=0.02"});
    EXPECT_THAT(imported.notes.warnings, ElementsAre()) << name;
  }
}

}  // namespace
}  // namespace roacert
