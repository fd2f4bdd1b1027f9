// The importers of autopilots' settings, and their jobs step by step against each firmware's own arithmetic.
#include <deque>
#include <functional>
#include <numbers>

#include "proto/io/intake/intake.h"
#include "proto/job/job.h"
#include "server/linear/dynamics.h"
#include "tests/client/import_support.h"

namespace roacert {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
constexpr double kTwoPi = 2 * std::numbers::pi;
constexpr double kDegree = std::numbers::pi / 180;

struct Pt1 {
  Pt1(double cutoff, double rate) : gain(1 / (1 + rate / (kTwoPi * cutoff))) {}
  double operator()(double x) { return y += gain * (x - y); }
  double gain, y = 0;
};

/// In direct form I, from the audio cookbook that Betaflight follows.
struct Biquad {
  Biquad(double hertz, double rate, double quality = std::sqrt(0.5), bool notch = false) {
    const double cosine = std::cos(kTwoPi * hertz / rate);
    const double alpha = std::sin(kTwoPi * hertz / rate) / (2 * quality);
    b0 = (notch ? 1 : (1 - cosine) / 2) / (1 + alpha);
    b1 = (notch ? -2 * cosine : 1 - cosine) / (1 + alpha);
    a1 = -2 * cosine / (1 + alpha);
    a2 = (1 - alpha) / (1 + alpha);
  }
  double operator()(double x) {
    const double y = b0 * (x + x2) + b1 * x1 - a1 * y1 - a2 * y2;
    x2 = std::exchange(x1, x);
    y2 = std::exchange(y1, y);
    return y;
  }
  double b0, b1, a1, a2, x1 = 0, x2 = 0, y1 = 0, y2 = 0;
};

class AutopilotImport : public testing::Test {
 protected:
  Imported import(const std::string& text, std::vector<std::string> options = {}) const {
    options.insert(options.end(), {"--set", "effectiveness=200", "--set", "actuator_lag=0.03"});
    if (std::ranges::count(options, "--axis") == 0) options.insert(options.end(), {"--axis", "roll"});
    return Imported(scratch.write("settings.txt", text), options);
  }
  std::string refused(const std::string& text, const std::vector<std::string>& options = {}) const {
    return refusal_of([&] { import(text, options); });
  }

  /// The job's rate at each sample, from rest.
  static std::vector<double> rates_of(const Json& job, int samples) {
    const Dynamics dynamics(read_job(job).loop);
    Point x(dynamics.state_count());
    std::vector<double> rates;
    for (int k = 0; k < samples; ++k, x = dynamics.step(x)) rates.push_back(x[0]);
    return rates;
  }

  /// A step that saturates the command, against a load and through 5 ms of dead time. `law` gets the rate and
  /// the angle.
  void expect_law(const std::string& text, std::vector<std::string> options, double rate, double command,
                  const std::function<double(double, double)>& law) const {
    options.insert(options.end(),
                   {"--set", "rate_command=" + std::to_string(command), "--set", "disturbance=-20", "--set",
                    "dead_time=0.005", "--set", "actuator_lead=0.004"});
    const double period = 1 / rate;
    const double fade = 0.03 * (1 - std::exp(-period / 0.03));
    std::deque<double> late(std::lround(0.005 * rate));
    double q = 0, angle = 0, a = 0, largest = 0;
    for (const double modelled : rates_of(import(text, options).job, static_cast<int>(0.6 * rate))) {
      ASSERT_NEAR(modelled, q, 1e-5);
      late.push_back(law(q, angle));
      largest = std::max(largest, std::abs(late.back()));
      const double drive = 200 * late.front();
      late.pop_front();
      const double rest = (a - drive) * (1 - 0.004 / 0.03);
      angle += period * q + period * period / 2 * (drive - 20) + 0.03 * (period - fade) * rest;
      q += period * (drive - 20) + fade * rest;
      a += fade / 0.03 * (drive - a);
    }
    EXPECT_TRUE(largest == 1 || largest == 0.4) << "the command must meet its limit, and reaches " << largest;
  }

  Scratch scratch;
  const std::string px4 =
      "# Version: 1.16.0\n1\t1\tMC_YAWRATE_K\t1.5\t9\n1\t1\tMC_YAWRATE_P\t0.300000011920928955\t9\n"
      "1\t1\tMC_YAWRATE_I\t2\t9\n1\t1\tMC_YAWRATE_D\t0.004\t9\n1\t1\tMC_YAWRATE_FF\t0.01\t9\n"
      "1\t1\tMC_YR_INT_LIM\t0.08\t9\n1\t1\tIMU_GYRO_RATEMAX\t800\t6\n1\t1\tIMU_GYRO_CUTOFF\t60\t9\n"
      "1\t1\tIMU_GYRO_NF0_FRQ\t90\t9\n1\t1\tMC_YAW_TQ_CUTOFF\t30\t9\n1\t1\tMC_BAT_SCALE_EN\t1\t6\n";
  const std::string ardupilot =
      "ATC_RAT_RLL_P,0.2\nATC_RAT_RLL_I,1.5 # tuned\nATC_RAT_RLL_D,0.004\nATC_RAT_RLL_IMAX,0.3\n"
      "ATC_RAT_RLL_FLTE,50\nATC_RAT_RLL_FLTD,40\nATC_RAT_RLL_FF,0.05\nATC_RAT_RLL_D_FF,0.0005\n"
      "ATC_RAT_RLL_PDMX,0.9\nINS_GYRO_FILTER,80\nATC_ANG_RLL_P,6\nATC_RATE_R_MAX,400\nATC_RAT_RLL_SMAX,50\n";
  const std::string betaflight =
      "# Betaflight / STM32F7X2 (S7X2) 4.4.2 Jun  1 2023 / 02:20:34 (23d066d08) MSP API: 1.45\n"
      "set pid_process_denom = 4\nset gyro_lpf1_dyn_min_hz = 0\nset gyro_lpf1_type = PT2\n"
      "set gyro_notch1_hz = 200\nset gyro_notch1_cutoff = 150\nprofile 0\nset p_roll = 1\nprofile 1\n"
      "set p_roll = 60\nset i_roll = 120\nset d_roll = 35\nset d_min_roll = 0\nset pidsum_limit = 400\n"
      "set iterm_limit = 90\nset dterm_lpf1_type = BIQUAD\nset dterm_lpf2_type = PT3\nset thrust_linear = "
      "20\n";
};

TEST_F(AutopilotImport, Px4StepByStep) {
  Biquad notch(90, 800, 90.0 / 20, true), gyro(60, 800);
  Pt1 acceleration(30, 800), output(30, 800);
  double last = 0, integral = 0, torque = 0;
  expect_law(px4, {"--axis", "yaw"}, 800, 6, [&](double q, double) {
    const double rate = gyro(notch(q));
    const double slope = acceleration(800 * (rate - std::exchange(last, rate)));
    double error = 6 - rate;
    const double sum = 1.5 * 0.3 * error + integral - 1.5 * 0.004 * slope + 0.01 * 6;
    if (torque > 1) error = std::min(error, 0.0);
    if (torque < -1) error = std::max(error, 0.0);
    const double factor = std::max(0.0, 1 - std::pow(error / (400 * kDegree), 2));
    integral = std::clamp(integral + factor * 1.5 * 2 * error / 800, -0.08, 0.08);
    return std::clamp(torque = output(sum), -1.0, 1.0);
  });
}

TEST_F(AutopilotImport, ArduPilotStepByStepUnderItsAngleLoop) {
  Biquad gyro(80, 400);
  Pt1 target(20, 400), error(50, 400), derivative(40, 400);
  double integral = 0, sum = 0;
  expect_law(ardupilot, {"--attitude"}, 400, 8, [&](double q, double angle) {
    const double last_target = target.y;
    const double last_error = error.y;
    target(std::clamp(8 - 6 * angle, -400 * kDegree, 400 * kDegree));
    error(target.y - gyro(q));
    derivative(400 * (error.y - last_error));
    if (std::abs(sum) <= 1 || integral * error.y < 0)
      integral = std::clamp(integral + 1.5 * error.y / 400, -0.3, 0.3);
    sum = std::clamp(0.2 * error.y + 0.004 * derivative.y, -0.9, 0.9) + integral + 0.05 * target.y +
          0.0005 * 400 * (target.y - last_target);
    return std::clamp(sum, -1.0, 1.0);
  });
}

TEST_F(AutopilotImport, BetaflightStepByStep) {
  Biquad notch(200, 2000, 200.0 * 150 / (200 * 200 - 150 * 150), true), d_first(75, 2000);
  Pt1 first(250 * 1.553773974, 2000), second = first, lowpass2(500, 2000), relax(15, 2000);
  Pt1 d_a(150 * 1.961459177, 2000), d_b = d_a, d_c = d_a;
  double last = 0, integral = 0;
  expect_law(betaflight, {}, 2000, 5, [&](double q, double) {
    const double setpoint = 5 / kDegree;
    const double gyro = lowpass2(second(first(notch(q / kDegree))));
    const double factor = std::max(0.0, 1 - std::abs(setpoint - relax(setpoint)) / 40);
    integral = std::clamp(integral + 0.244381 * 120 * factor * (setpoint - gyro) / 2000, -90.0, 90.0);
    const double filtered = d_c(d_b(d_a(d_first(gyro))));
    const double d = -0.000529 * 35 * 2000 * (filtered - std::exchange(last, filtered));
    return std::clamp(0.032029 * 60 * (setpoint - gyro) + integral + d, -400.0, 400.0) / 1000;
  });
}

// All four motors in hover, with the rotor's speed linear in its thrust.
TEST_F(AutopilotImport, IndiflightsYawStepByStepWithAndWithoutTelemetry) {
  const std::string profile = read_bytes(client_file("airframes/racer.txt")) +
                              "set indi_act_time_constant_ms = 20,20,20,20\nset gyro_lpf1_static_hz = 0\n";
  const double hover = 20'000 * kTwoPi / 60;
  const double scaler = 4 * hover * hover / (2 * 0.02);
  const double g1 = 4 * 45, g2 = 4 * 90e-5, room = 9.80665 / 40;
  for (const bool telemetry : {true, false}) {
    const Imported imported(scratch.write("a.txt", profile + (telemetry ? "set dshot_bidir = ON" : "")),
                            {"--axis", "yaw", "--set", "rate_command=20", "--set", "disturbance=5"});
    Biquad acceleration(18, 2000, 0.7071), model = acceleration, speed = acceleration;
    double q = 0, last_q = 0, m = 0, ahead = 0;
    for (const double modelled : rates_of(imported.job, 1200)) {
      ASSERT_NEAR(modelled, q, 1e-6) << telemetry;
      const double last_speed = speed.y1;
      const double measured = 2000 * (speed(m * scaler * 0.02 / hover) - last_speed);
      const double wanted = 12 * (20 - q) - acceleration(2000 * (q - std::exchange(last_q, q))) +
                            g2 * (telemetry ? measured : ahead * scaler / hover);
      ahead = std::clamp(model(m) + wanted / (g1 + g2 * scaler / hover), -room, room) - m;
      const double change = ahead / (1 + 0.02 * 2000);
      m += change;
      q += (g1 * m + g2 * 2000 * change * scaler * 0.02 / hover + 5) / 2000;
    }
  }
}

TEST_F(AutopilotImport, ALaterFileWinsInAnySyntax) {
  for (const char* line : {"ATC_RAT_RLL_P 0.11", "ATC_RAT_RLL_P: 0.11", "'ATC_RAT_RLL_P',0.11",
                           "set MIXER quad_x\nparam set-default ATC_RAT_RLL_P 0.11",
                           "param set ATC_RAT_RLL_P 0.11", "1 1 ATC_RAT_RLL_P 0.11 9\r\n"}) {
    const Json parameters = import(ardupilot, {scratch.write("tuned.param", line)}).parameters();
    EXPECT_EQ(parameters.at("p_gain").dump() + " " + parameters.at("i_gain").dump(), "0.11 1.5");
  }
  EXPECT_THAT(refused(ardupilot, {scratch.write("other.params", px4)}), HasSubstr("different autopilots"));
  EXPECT_THAT(refused(ardupilot + "ATC_RAT_RLL_P,0,2"), HasSubstr("settings.txt:14: the line is"));
  EXPECT_THAT(refused(ardupilot + "ATC_RAT_RLL_P,high"), HasSubstr("ATC_RAT_RLL_P is \"HIGH\""));
  EXPECT_THAT(import_refusal(scratch.write("a.param", ardupilot)), HasSubstr("Give a flight log with --log"));
}

TEST_F(AutopilotImport, ListsWhatItLeavesOutAndWhatItAssumes) {
  EXPECT_THAT(import(px4).omitted(), AllOf(HasSubstr("MC_BAT_SCALE_EN"), HasSubstr("MC_ROLLRATE_P = 0.15"),
                                           Not(HasSubstr("version"))));
  EXPECT_THAT(import(px4 + "MC_NEW_THING 1").omitted(), HasSubstr("MC_NEW_THING: unknown to the importer"));
  EXPECT_THAT(import(px4, {"--firmware", "2.1"}).omitted(), HasSubstr("2.1, is unknown to the importer"));
  EXPECT_THAT(import(ardupilot).omitted(),
              AllOf(HasSubstr("version is unknown"), HasSubstr("ATC_RAT_RLL_SMAX")));
  EXPECT_THAT(import(betaflight).omitted(), AllOf(HasSubstr("thrust_linear"), HasSubstr("dterm_lpf1 rises")));
}

TEST_F(AutopilotImport, NamesTheCauseOfAFileThatIsNoSettings) {
  EXPECT_THAT(refused(""), HasSubstr("settings.txt is empty"));
  EXPECT_THAT(refused(ardupilot + std::string(1, '\0') + "\n"), HasSubstr("NUL"));
  EXPECT_THAT(refused(px4 + "param compare MC_ROLLRATE_P 1"), HasSubstr("must give one name and one number"));
  EXPECT_THAT(refused(px4 + "MC_ROLLRATE_P 0." + std::string(70, '1')), HasSubstr("MC_ROLLRATE_P is"));
}

TEST_F(AutopilotImport, AnUnknownSettingOfAKnownAxisIsNotHarmless) {
  EXPECT_THAT(import(px4 + "MC_ROLLRATE_LEAD 1").omitted(), HasSubstr("MC_ROLLRATE_LEAD: unknown"));
}

TEST_F(AutopilotImport, RefusesBetaflightsRelatives) {
  const std::string lines = "\nset pid_process_denom = 2\nset p_roll = 60\n";
  EXPECT_THAT(refused("# Rotorflight / STM32F7X2 (S7X2) 4.3.0 Jun  1 2024" + lines),
              HasSubstr("the firmware is Rotorflight 4.3.0"));
  EXPECT_THAT(refused("# INAV/MATEKF405 7.1.0 Mar 28 2024" + lines), HasSubstr("the firmware is INAV 7.1.0"));
}

TEST_F(AutopilotImport, NamesBetaflightsProfileAndATextThatIsCutOff) {
  EXPECT_THAT(import(betaflight).said(), HasSubstr("profile 1, which the files leave selected"));
  EXPECT_THAT(refused(betaflight, {"--profile", "2"}), HasSubstr("profiles are 0, 1"));
  EXPECT_THAT(import("batch start\n" + betaflight).omitted(), HasSubstr("settings.txt, which seems cut off"));
  for (const char* end : {"save", "batch end", "# save configuration"})
    EXPECT_THAT(import("batch start\n" + betaflight + end).omitted(), Not(HasSubstr("cut off"))) << end;
}

TEST_F(AutopilotImport, ListsTheDefaultsOfBetaflightsFirstFilters) {
  EXPECT_THAT(import(betaflight).omitted(),
              AllOf(HasSubstr("gyro_lpf1_static_hz = 250"), HasSubstr("dterm_lpf1_dyn_min_hz = 75")));
}

TEST_F(AutopilotImport, BetaflightsDIsACeilingOrAFloorByItsVersion) {
  const std::string moving = betaflight + "set d_min_roll = 28\nset d_max_roll = 42\n";
  const auto d_of = [](const Imported& imported) {
    const Json& parameters = imported.parameters();
    return std::pair(std::lround(parameters.at("d_gain").as_double() * kDegree / 0.529e-6),
                     parameters.at("d_boost").at("max").as_double());
  };
  EXPECT_EQ(d_of(import(moving, {"--all-ranges"})), std::pair(28L, 1.25));
  EXPECT_EQ(d_of(import(moving, {"--all-ranges", "--firmware", "2025.12"})), std::pair(35L, 1.2));
  EXPECT_THAT(import(moving).omitted(),
              HasSubstr("D moves from 28 to 35 in flight, and the job holds the floor"));
  const std::string preset = "#$ OPTION BEGIN (UNCHECKED): hot\n  set p_roll = 99\n#$ OPTION END\n";
  EXPECT_EQ(import(betaflight + preset).parameters(), import(betaflight).parameters());
  EXPECT_NEAR(import(betaflight, {"--profile", "0"}).parameters().at("p_gain").as_double(), 0.001835, 1e-6);
}

TEST_F(AutopilotImport, WritesGainsBackOnlyAsTheFirmwareCanHoldThem) {
  const std::vector<std::string> names{"p_gain", "d_gain"};
  EXPECT_EQ(firmware_lines(import(px4, {"--axis", "yaw"}).job, names),
            "1\t1\tMC_YAWRATE_P\t0.3\t9\n1\t1\tMC_YAWRATE_D\t0.004\t9\n");
  EXPECT_EQ(firmware_lines(import(ardupilot).job, names), "ATC_RAT_RLL_P,0.2\nATC_RAT_RLL_D,0.004\n");
  Json job = import(betaflight + "set d_min_roll = 28").job;
  EXPECT_EQ(firmware_lines(job, names), "set p_roll = 60\nset d_min_roll = 28\nset d_roll = 35\n");
  job["model"]["parameters"]["d_gain"] = number_json(30 * firmware_step(job, "d_gain").value());
  job["model"]["parameters"]["p_gain"] = 0.1;
  EXPECT_EQ(firmware_lines(job, names),
            "# No setting gives p_gain = 0.1.\nset d_min_roll = 30\nset d_roll = 37\n");
}

}  // namespace
}  // namespace roacert
