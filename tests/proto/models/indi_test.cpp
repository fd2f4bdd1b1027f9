#include <deque>

#include "proto/job/job_parameters.h"
#include "tests/plain_run.h"
#include "tests/proto/models/support.h"

namespace roacert {
namespace {

/// Every value is mismatched, so that no slip can cancel.
struct Pitch {
  Rational I_m{1, 40}, tau_act{1, 20}, M_m{-42, 5}, d_q{98, 25}, k_p{20}, tau_q{1, 25}, T{1, 100};
  Rational I_c{3, 100}, M_d{-7}, k_LP{22}, tau_d{3, 50}, high{7, 10}, low;

  Json job() const {
    Json job =
        example("nominal", R"("I_yy_c": 0.03, "M_d": -7, "k_LP": 22, "tau_delta": 0.06, "delta_max": 0.7)");
    if (low != -high) set_parameter(job, "delta_min", low.get_str());
    return job;
  }

  /// The paper's differential equations, with the actuator's deflection as a state in place of q'.
  Point direct_step(const Point& x, int& saturated) const {
    const Rational deflection = (I_m * x[1] + d_q * x[0]) / M_m;
    const Rational demand = (I_c * (-k_p * x[0] - k_LP * (x[0] - x[2])) + x[4]) / M_d;
    const Rational command = std::clamp(demand, low, high);
    saturated += command != demand ? 1 : 0;
    const Rational q = x[0] + T * x[1];
    const Rational moved = deflection + T * (command - deflection) / tau_act;
    return {q, (M_m * moved - d_q * q) / I_m, x[2] + T * k_LP * (x[0] - x[2]),
            x[3] + T * (command - x[3]) / tau_d, x[4] + T * (M_d * x[3] - x[4]) / tau_q};
  }

  /// The matrices of the paper's theorem.
  Json ren() const {
    const auto rows = [](const std::vector<Point>& matrix) {
      Json json;
      for (const Point& row : matrix) {
        json.push_back(Json::array());
        for (const Rational& entry : row) json.items().back().push_back(entry.get_str());
      }
      return json;
    };
    const Point c1{I_c * k_LP / M_d, 0, 1 / M_d};
    const Point d12{-I_c * (k_p + k_LP) / M_d, 0};
    const Json plant =
        Json::object({{"A", rows({{1, T}, {-T * d_q / I_m / tau_act, 1 - T * (d_q / I_m + 1 / tau_act)}})},
                      {"B", rows({Point{0}, Point{Rational(T * M_m / I_m / tau_act)}})}});
    const Json controller = Json::object({
        {"A", rows({{1 - T * k_LP, 0, 0}, {0, 1 - T / tau_d, 0}, {0, T * M_d / tau_q, 1 - T / tau_q}})},
        {"B1", rows({Point(2), {T / tau_d, -T / tau_d}, Point(2)})},
        {"B2", rows({{T * k_LP, 0}, Point(2), Point(2)})},
        {"C1", rows({c1, c1})},
        {"D12", rows({d12, d12})},
        {"D21", rows({Point{1, -1}})},
        {"b_x", rows({Point{0, T * low / tau_d, 0}})},
        {"b_v", rows({Point{-low, -high}})},
        {"b_u", low.get_str()},
    });
    return Json::object(
        {{"model", Json::object({{"type", "ren"}, {"plant", plant}, {"controller", controller}})}});
  }
};

TEST(IndiPitch, AgreesWithItsRenAndWithThePapersEquations) {
  std::mt19937 random(1);
  for (const Rational& low : {ratio(-7, 10), ratio(-1, 4)}) {
    const Pitch pitch{.low = low};
    const Model augmented = read_expanded_job(pitch.job()).loop;
    const Model ren = read_expanded_job(pitch.ren()).loop;
    int saturated = 0;
    for (int run = 0; run < 12; ++run) {
      Point x = random_point(random, 5, run % 2 == 0 ? 1 : 30);
      for (int k = 0; k < 15; ++k) {
        const Point next = pitch.direct_step(x, saturated);
        ASSERT_EQ(step(augmented, x), next);
        ASSERT_EQ(step(ren, x), next);
        x = next;
      }
    }
    EXPECT_GT(saturated, 20);
    EXPECT_LT(saturated, 160);
  }
}

TEST(IndiPitch, HasThePapersGainAndScaling) {
  const Model loop = read_expanded_job(example("nominal")).loop;
  const std::vector<double> gain{0.401786, 0, -0.223214, 0, 0.698132};
  ASSERT_EQ(loop.commands.size(), 1U);
  for (int i = 0; i < 5; ++i) {
    EXPECT_NEAR(to_double(loop.commands[0].value.coefficient(Monomial::variable(i)) * loop.scaling[i]),
                gain[i], 1e-6);
    EXPECT_EQ(loop.default_envelope[i].high, abs(loop.scaling[i]));
  }
  ASSERT_EQ(loop.signal_count(), 2);
  EXPECT_EQ(loop.signals[0].argument, loop.commands[0].value - number("40 deg"));
  EXPECT_EQ(loop.signals[1].argument, -loop.commands[0].value - number("40 deg"));
  EXPECT_TRUE(loop.rounded);
  EXPECT_FALSE(read_expanded_job(example("nominal", R"("delta_max": 0.7)")).loop.rounded);
  EXPECT_THAT(loop.warnings, testing::ElementsAre(HasSubstr("-0.568, where exact sampling gives 0.208")));
  EXPECT_THAT(read_expanded_job(example("undamped")).loop.warnings, testing::IsEmpty());
}

TEST(IndiPitch, SamplesTheAirframeExactly) {
  Json job = example("nominal");
  job["model"]["discretization"] = "zoh";
  const Model loop = read_expanded_job(job).loop;
  const Point x{2, 30, -1, 0, 1};
  const double command = to_double(loop.commands[0].value.evaluate(x));
  const double start = (0.025 * 30 + 3.92 * 2) / -8.4 - command;  // the deflection's error
  const double settled = -8.4 * command / 3.92;
  const double forced = -8.4 / 0.025 * start / (156.8 - 20);
  const double q = settled + forced * std::exp(-0.2) + (2 - settled - forced) * std::exp(-1.568);
  EXPECT_NEAR(to_double(step(loop, x)[0]), q, 1e-13);
  EXPECT_THAT(loop.warnings, testing::IsEmpty());

  set_parameter(job, "d_q", 0);
  EXPECT_EQ(step(read_expanded_job(job).loop, {1, 0, ratio(9, 5), 0, 0})[0], 1);  // an integrator stays one
  set_parameter(job, "M_m", Json::parse(R"({"min": -9, "max": -8})"));
  set_parameter(job, "M_d", -8);
  EXPECT_THAT(refusal(job), HasSubstr("/M_m: M_m cannot be an interval that changes"));
}

TEST(IndiPitch, NamesTheBadParameter) {
  for (const auto& [change, message] : Refusals{
           {R"("k_p": null)", "/model/parameters/k_p: is required"},
           {R"("kp": 1)", R"(/model/parameters/kp: unknown key; did you mean "k_p"?)"},
           {R"("tau_act": 0)", "/tau_act: is 0, but must be positive"},
           {R"("tau_act": {"min": 0, "max": 1})", "positive over the whole interval"},
           {R"("delta_min": 0.1)", "/delta_min: is 0.1, but must be negative"},
           {R"("delta_max": "10 ms")", "/delta_max: is in ms"},
           {R"("M_m": 0)", "/M_d: is M_m by default"},
           {R"("M_m": {"min": -9, "max": -8})", "/M_d: must be given"},
           {R"("tau_q": {"min": 0.1, "max": 0.2})", "/k_LP: must be given"},
           {R"("d_q": {"min": 2, "max": 1})", "min must not be above max"},
           {R"("d_q": [1, 2])", "an interval written"},
           {R"("T_s": true)", "/T_s: is true"},
       }) {
    EXPECT_THAT(refusal(example("nominal", change)), HasSubstr(message));
  }
}

TEST(Uncertainty, HoldsTheLoopOfEveryValue) {
  std::mt19937 random(2);
  for (const char* id : {"nominal", "crazyflie", "attitude"}) {
    Json base = example(id, id == std::string("crazyflie")
                                ? R"("damping": 2, "rate_limit": 9e4, "true_actuator_step": 0.04)"
                                : "");
    for (const ListedParameter& p : list_parameters(base.at("model")))
      set_parameter(base, p.name, p.value.low.get_str());
    for (const ListedParameter& p : list_parameters(base.at("model"))) {
      Json wide = base;
      const int most = p.name == "allocator_share" ? 1 : 3;
      const auto [low, high] = std::minmax<Rational>({p.value.low / 2, p.value.low * most});
      set_parameter(wide, p.name, Json::object({{"min", low.get_str()}, {"max", high.get_str()}}));
      if (p.name == "sample_rate" || p.name == "filter_cutoff" || p.name == "delay") {
        EXPECT_THAT(refusal(wide), HasSubstr("/model/parameters/" + p.name + ": "));
        continue;
      }
      const Model loop = read_expanded_job(wide).loop;
      const Point x = random_point(random, loop.states.size(), 500);
      EXPECT_EQ(step(loop, x, {{p.name, p.value.low}}), step(read_expanded_job(base).loop, x))
          << id << " " << p.name;
    }
  }
}

struct Autopilot {
  std::string changes;
  double true_effectiveness = 0.0063, damping = 0, rate_limit = 85000, true_bandwidth = 53, attitude_gain = 0;
  size_t delay = 0;
  int feedback_order = 0;
};

TEST(IndiRate, AgreesWithALiteralTwoFilterSimulation) {
  for (const Autopilot& a : std::vector<Autopilot>{
           {""},
           {.changes = R"("rate_filter_cutoff": 20)", .feedback_order = 1},
           {.changes = R"("rate_filter_cutoff": 20, "rate_filter_order": 2, "delay": 2)",
           .delay = 2,
           .feedback_order = 2},
           {.changes = R"("rate_limit": null, "delay": 1)", .rate_limit = 1e30, .delay = 1},
           {.changes = R"("delay": 20, "damping": 3)", .damping = 3, .delay = 20},
           {.changes = R"("true_actuator_bandwidth": 30)", .true_bandwidth = 30},
           {R"("true_actuator_bandwidth": 70, "delay": 3, "attitude_gain": 4, "damping": -0.5)", 0.0063, -0.5,
            85000, 70, 4, 3},
       }) {
    const Model loop = read_expanded_job(example("cyclone", a.changes)).loop;
    const double period = 1.0 / 500;
    const auto follow = [&](double position, double u, double bandwidth) {
      const double most = a.rate_limit * period;
      return position + std::clamp((1 - std::exp(-bandwidth * period)) * (u - position), -most, most);
    };
    FirmwareFilter rate_filter(5, 500);
    FirmwareFilter model_filter = rate_filter;
    const double w = M_PI * 20 * period;
    FirmwareFilter feedback_filter(20, 500);
    double previous = 0, lagged = 0;
    double q = 4, theta = 0, m = 0, filtered = 0;
    const double rest = q * (1 + period * a.damping);  // the rate one sample before the start
    std::deque<double> real(a.delay + 1);
    Point x(loop.states.size());
    x[0] = q;
    for (int k = 0; k < 300; ++k) {
      const double before = std::exchange(filtered, rate_filter(q - rest));
      lagged = (w * (q + std::exchange(previous, q)) + (1 - w) * lagged) / (1 + w);
      const double feedback = std::vector{q, lagged, feedback_filter(q)}[a.feedback_order];
      const double increment =
          (15 * (-a.attitude_gain * theta - feedback) - (filtered - before) / period) / 0.0042;
      const double u = std::clamp(model_filter(m) + increment, -9600.0, 9600.0);
      m = follow(m, u, 53);
      real.push_front(follow(real.front(), u, a.true_bandwidth));
      real.pop_back();
      q = (q + period * a.true_effectiveness * real.back()) / (1 + period * a.damping);
      theta += period * q;
      x = step(loop, x);
      for (Rational& entry : x) entry = to_double(entry);
      ASSERT_NEAR(to_double(x[0]), q, 1e-8) << a.changes << " at step " << k;
    }
  }
}

TEST(IndiRate, AddsOneStatePerSampleOfDelay) {
  EXPECT_EQ(read_expanded_job(example("cyclone")).loop.state_count(), 4);
  EXPECT_EQ(read_expanded_job(example("cyclone", R"("delay": 56)")).loop.state_count(), 60);
}

TEST(IndiRate, NamesTheBadParameter) {
  for (const auto& [change, message] : Refusals{
           {R"("actuator_bandwidth": null)", "unless actuator_step"},
           {R"("actuator_step": 0.1)", "only one"},
           {R"("actuator_bandwidth": {"min": 40, "max": 60})", "give the interval as actuator_step"},
           {R"("actuator_bandwidth": "8 Hz")", "is in Hz"},
           {R"("filter_cutoff": 250)", "below half"},
           {R"("rate_filter_order": 2)", "applies only"},
           {R"("rate_filter_cutoff": 20, "rate_filter_order": 3)", "1 or 2"},
           {R"("delay": 1.5)", "whole number"},
           {R"("delay": "2 s")", "samples"},
           {R"("command_min": 100)", "/command_min"},
           {R"("damping": -500)", "/damping"},
       }) {
    EXPECT_THAT(refusal(example("cyclone", change)), HasSubstr(message));
  }
}

TEST(IndiAttitude, IsTheLoopThatItsEquationsSpellOut) {
  const Model loop = read_expanded_job(example("attitude")).loop;
  EXPECT_TRUE(same_dynamics(loop, read_expanded_job(example("three-axis")).loop));
  EXPECT_FALSE(same_dynamics(loop, read_expanded_job(example("attitude", R"("delta_min_r": -0.1)")).loop));
  EXPECT_EQ(loop.next[0].coefficient(Monomial::variable(5) * Monomial::variable(10)), ratio(-9, 1000));
}

}  // namespace
}  // namespace roacert
