// Imported jobs, step by step against simulations of the firmware with all its axes and actuators.
#include <fmt/core.h>

#include <array>
#include <deque>
#include <numeric>

#include "client/import/paparazzi/paparazzi.h"
#include "proto/exact/matrix.h"
#include "proto/io/intake/intake.h"
#include "proto/job/job.h"
#include "server/linear/dynamics.h"
#include "tests/client/import_support.h"
#include "tests/plain_run.h"

namespace roacert {
namespace {

using testing::HasSubstr;
using Doubles = std::vector<double>;

/// A step of the command and of a load on one axis, with an aircraft that is not as the controller believes.
struct Manoeuvre {
  size_t axis;
  double command;
  double load = 0;
  double strength = 1;  ///< the true effectiveness over the believed one
  size_t delay = 0;

  static constexpr int kSamples = 250;
  std::string word() const { return std::array{"roll", "pitch", "yaw"}[axis]; }
};

double inner(const Doubles& a, const Doubles& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Paparazzi's two controllers, in deviations from a hover at half throttle. The allocator is the
/// unconstrained one, and each actuator is then clipped.
class PaparazziSimulation {
 public:
  explicit PaparazziSimulation(const std::string& path)
      : airframe_(path, read_bytes(path), "ap", true),
        frequency_(airframe_.has("PERIODIC_FREQUENCY") ? to_double(airframe_.number("PERIODIC_FREQUENCY"))
                                                       : 512) {}

  /// The rate at each sample.
  Doubles fly(const Manoeuvre& flight) const {
    return airframe_.modules().contains("stabilization_indi_simple") ? fly_simple(flight) : fly_full(flight);
  }

 private:
  double number(const std::string& name, double usual = 0) const {
    return airframe_.has(indi(name)) ? to_double(airframe_.number(indi(name))) : usual;
  }
  Doubles list(const std::string& name, Doubles usual, double scale = 1) const {
    const auto given = airframe_.has(indi(name)) ? airframe_.list(indi(name)) : PerActuator();
    for (size_t i = 0; i < std::min(given.size(), usual.size()); ++i) usual[i] = scale * to_double(given[i]);
    return usual;
  }

  std::function<double(double)> feedback_filter(size_t axis, bool full) const {
    const std::string cutoff = std::string("FILT_CUTOFF_") + "PQR"[axis];
    const std::string toggle = std::array{"FILTER_ROLL_RATE", "FILTER_PITCH_RATE", "FILTER_YAW_RATE"}[axis];
    if (number(cutoff) == 0 && number(toggle) == 0) return [](double x) { return x; };
    if (full && number("FILTER_RATES_SECOND_ORDER") != 0)
      return FirmwareFilter(number(cutoff, 20), frequency_);
    const double w = std::numbers::pi * number(cutoff, 20) / frequency_;
    return [w, last = 0.0, y = 0.0](double x) mutable {
      return y = (w * (x + std::exchange(last, x)) + (1 - w) * y) / (1 + w);
    };
  }

  Doubles fly_simple(const Manoeuvre& flight) const {
    const std::string letter(1, "PQR"[flight.axis]);
    const double g1 = number("G1_" + letter), g2 = flight.axis == 2 ? number("G2_R") : 0;
    const double alpha = number("ACT_FREQ_P") != 0 ? 1 - std::exp(-number("ACT_FREQ_" + letter) / frequency_)
                                                   : number("ACT_DYN_" + letter);
    const double usual = number("FILT_CUTOFF", 8);
    FirmwareFilter rate(flight.axis == 2 ? number("FILT_CUTOFF_RDOT", usual) : usual, frequency_),
        model = rate;
    auto feedback = feedback_filter(flight.axis, false);
    const double limit = number("FULL_AUTHORITY") != 0 ? 9600 : 4500;
    std::deque<double> real(flight.delay + 1);
    Doubles rates;
    for (double w = 0, m = 0, du = 0; rates.size() < Manoeuvre::kSamples; rates.push_back(w)) {
      const double filtered = rate(w);
      du = (number("REF_RATE_" + letter) * (flight.command - feedback(w)) -
            frequency_ * (filtered - rate.before()) + g2 * du) /
           (g1 + g2);
      m += alpha * (std::clamp(model(m) + du, -limit, limit) - m);
      real.push_front(m);
      const double before = real.back();
      real.pop_back();
      w += (flight.strength * g1 * real.back() + g2 * (real.back() - before) + flight.load) / frequency_;
    }
    return rates;
  }

  std::vector<Doubles> g1_rows() const {
    std::vector<PerActuator> given;
    if (airframe_.has(indi("G1"))) given = airframe_.matrix(indi("G1"));
    for (const char* name : {"G1_ROLL", "G1_PITCH", "G1_YAW", "G1_THRUST", "G1_THRUST_X"}) {
      if (!airframe_.has(indi("G1")) && airframe_.has(indi(name)))
        given.push_back(airframe_.list(indi(name)));
    }
    std::vector<Doubles> rows;
    for (const PerActuator& row : given) {
      rows.emplace_back(given[0].size());
      for (size_t i = 0; i < row.size(); ++i) rows.back().at(i) = to_double(row[i]) / 1000;
    }
    return rows;
  }

  /// (B' W^2 B + Wu^2)^-1 B' W^2, by rows.
  std::vector<Doubles> allocator_gain(const std::vector<Doubles>& b) const {
    const size_t n = b[0].size();
    const bool inverts = number("ALLOCATION_PSEUDO_INVERSE") != 0;
    const Doubles weights = inverts ? Doubles(5, 1e6) : list("WLS_PRIORITIES", {1000, 1000, 1, 100, 100});
    const Doubles penalties = inverts ? Doubles(n, 1) : list("WLS_WU", Doubles(n, 1));
    Matrix plain(b.size(), n), weighted(n, b.size()), cost(n, n);
    for (size_t i = 0; i < n; ++i) {
      cost(i, i) = penalties[i] * penalties[i];
      for (size_t k = 0; k < b.size(); ++k) {
        plain(k, i) = b[k][i];
        weighted(i, k) = plain(k, i) * Rational(1e8 * weights[k] * weights[k]);
      }
    }
    const Matrix gain = (weighted * plain + cost).inverse().value() * weighted;
    std::vector<Doubles> rows(n, Doubles(b.size()));
    for (size_t i = 0; i < n * b.size(); ++i) rows[i % n][i / n] = to_double(gain(i % n, i / n));
    return rows;
  }

  Doubles fly_full(const Manoeuvre& flight) const {
    const std::vector<Doubles> g1 = g1_rows();
    const Doubles zeros(g1[0].size());
    const size_t n = zeros.size();
    const Doubles g2 = list("G2", zeros, 1e-3), lags = list("ACT_FREQ", zeros),
                  servo = list("ACT_IS_SERVO", zeros);
    const Doubles steps = list("ACT_RATE_LIMIT", Doubles(n, 1e9));
    std::vector<Doubles> b = g1;
    for (size_t i = 0; i < n; ++i) b[2][i] += g2[i];
    const std::vector<Doubles> gain = allocator_gain(b);
    const FirmwareFilter filter(number("FILT_CUTOFF", 8), frequency_);
    std::vector<FirmwareFilter> rate(3, filter), model(n, filter);
    std::array feedback{feedback_filter(0, true), feedback_filter(1, true), feedback_filter(2, true)};
    const double most = number("YAW_DISTURBANCE_LIMIT", 1e9);
    std::deque<Doubles> real(flight.delay + 1, zeros);
    Doubles w(3), m = zeros, u = zeros, mf = zeros, rates;
    while (rates.size() < Manoeuvre::kSamples) {
      const double spin_before = inner(g2, mf);
      for (size_t i = 0; i < n; ++i) mf[i] = model[i](m[i]);
      Doubles v(b.size());
      for (size_t k = 0; k < 3; ++k) {
        const double filtered = rate[k](w[k]);
        double load = frequency_ * (filtered - rate[k].before()) - inner(b[k], mf);
        if (k == 2) load = std::clamp(load + spin_before, -most, most);
        const double error = (k == flight.axis ? flight.command : 0) - feedback[k](w[k]);
        v[k] = number(std::string("REF_RATE_") + "PQR"[k]) * error - load + (k == 2 ? inner(g2, u) : 0);
      }
      for (size_t i = 0; i < n; ++i) {
        const double room = servo[i] != 0 ? 9600 : 4800;
        u[i] = std::clamp(inner(gain[i], v), -room, room);
        m[i] += std::clamp((1 - std::exp(-lags[i] / frequency_)) * (u[i] - m[i]), -steps[i], steps[i]);
      }
      real.push_front(m);
      const Doubles before = real.back();
      real.pop_back();
      for (size_t k = 0; k < 3; ++k) w[k] += flight.strength * inner(g1[k], real.back()) / frequency_;
      w[2] += (inner(g2, real.back()) - inner(g2, before)) / frequency_;
      w[flight.axis] += flight.load / frequency_;
      rates.push_back(w[flight.axis]);
    }
    return rates;
  }

  Airframe airframe_;
  double frequency_;
};

/// The largest difference from the simulated rates, as a part of the command.
double mismatch(Json job, const Manoeuvre& flight, const Doubles& rates) {
  Json& parameters = job["model"]["parameters"];
  parameters["true_effectiveness"] = flight.strength * parameters.at("effectiveness").as_double();
  parameters["rate_command"] = flight.command;
  parameters["disturbance"] = flight.load;
  parameters["delay"] = flight.delay;
  const Dynamics dynamics(read_job(job).loop);
  Point x(dynamics.state_count());
  double worst = 0;
  for (const double rate : rates) {
    x = dynamics.step(x);
    worst = std::max(worst, std::abs(x[0] - rate));
  }
  return worst / std::abs(flight.command);
}

class PaparazziFirmware : public testing::Test {
 protected:
  std::string airframe(const std::string& controller,
                       const std::map<std::string, std::string>& defines) const {
    std::string text = "<airframe><module name='stabilization' type='" + controller +
                       "'/><section prefix='STABILIZATION_INDI_'><define name='FILT_CUTOFF' value='6.'/>";
    for (const char* axis : {"P", "Q", "R"})
      text += std::string("<define name='REF_RATE_") + axis + "' value='12.'/>";
    for (const auto& [name, value] : defines)
      text += fmt::format("<define name='{}' value='{}'/>", name, value);
    return scratch.write("a.xml", text + "</section></airframe>");
  }

  /// The job must follow the firmware, and must cease to if `feature` is taken from it.
  static void expect_agreement(const std::string& path, const Manoeuvre& flight, const std::string& feature) {
    Json job = Imported(path, {"--axis", flight.word()}).job;
    const Doubles rates = PaparazziSimulation(path).fly(flight);
    EXPECT_LT(mismatch(job, flight, rates), 1e-4) << feature;
    job["model"]["parameters"].erase(feature);
    job["model"].erase(feature);
    EXPECT_GT(mismatch(job, flight, rates), 2e-3) << feature;
  }

  Scratch scratch;
  const std::string quad = "{{20,-20,-20,20},{14,14,-14,-14},{-1,1,-1,1},{-.4,-.4,-.4,-.4}}";
};

TEST_F(PaparazziFirmware, SpinUpOfTheFullController) {
  const std::string path =
      airframe("indi", {{"G1", quad}, {"G2", "{-61,65,-66,65}"}, {"ACT_FREQ", "{30,30,30,30}"}});
  expect_agreement(path, {2, 0.5, 0, 1.4}, "spin_up");
  expect_agreement(path, {2, 60}, "spin_up");  // into the limit
  expect_agreement(path, {2, -40, 3, 1.4, 4}, "spin_up");
}

TEST_F(PaparazziFirmware, SpinUpOfTheSimpleController) {
  const std::string path = airframe("indi_simple", {{"G1_R", "0.0022"},
                                                    {"G2_R", "0.12"},
                                                    {"ACT_FREQ_P", "30."},
                                                    {"ACT_FREQ_R", "30."},
                                                    {"FILT_CUTOFF_R", "9."}});
  expect_agreement(path, {2, 0.5, 0, 1.4}, "spin_up");
  expect_agreement(path, {2, 3}, "spin_up_memory");
  expect_agreement(path, {2, -3, 2, 0.7, 3}, "spin_up_memory");
}

TEST_F(PaparazziFirmware, TheAllocatorsShareAndTheDisturbanceLimit) {
  expect_agreement(client_file("airframes/weak-yaw-wls.xml"), {2, 0.05, 0.1}, "allocator_share");
  const std::string path =
      airframe("indi", {{"G1", "{{20,-20,-20,20},{14,14,-14,-14},{-.2,.2,-.2,.2},{-.4,-.4,-.4,-.4}}"},
                        {"G2", "{-.3,.3,-.3,.3}"},
                        {"WLS_WU", "{3,3,3,3}"},
                        {"ACT_FREQ", "{30,30,30,30}"},
                        {"YAW_DISTURBANCE_LIMIT", "0.5"}});
  expect_agreement(path, {2, 0.3, -1.5, 1.2, 2}, "disturbance_limit");
  expect_agreement(path, {2, 0.3, -1.5, 1.2, 2}, "allocator_share");
}

TEST_F(PaparazziFirmware, MotorsAndServosOnOneAxis) {
  const std::string path =
      airframe("indi", {{"G1", "{{9,-9,-9,9,0,0},{1,1,-1,-1,-3,-3},{0,0,0,0,2,-2},{-1,-1,-1,-1,0,0}}"},
                        {"ACT_FREQ", "{14,14,14,14,50,50}"},
                        {"ACT_IS_SERVO", "{0,0,0,0,1,1}"},
                        {"ACT_RATE_LIMIT", "{9600,9600,9600,9600,170,170}"},
                        {"WLS_WU", "{1,1,1,1,1.5,1.5}"}});
  expect_agreement(path, {1, 3, 2, 1.3, 5}, "rate_limit_2");
}

TEST(PublishedAirframes, ImportFollowTheFirmwareAndHideNothing) {
  if (published_folder().empty()) GTEST_SKIP() << "ROACERT_PUBLISHED is not set";
  const std::string root = published_folder() + "/paparazzi/";
  std::vector<std::string> refused;
  int axes = 0;
  for (const std::string& name : split(trim(read_bytes(root + "indi-airframes.txt")), '\n')) {
    const Airframe airframe(root + name, read_bytes(root + name), "ap", true);
    for (size_t axis = 0; axis < 3; ++axis, ++axes) {
      Manoeuvre flight{axis, 1, 0, 1.2, 2};
      SCOPED_TRACE(name + " " + flight.word());
      std::optional<Imported> imported;
      const std::string refusal = refusal_of([&] {
        imported.emplace(root + name, std::vector<std::string>{"--axis", flight.word()});
      });
      if (!imported) {
        refused.push_back(refusal);
        continue;
      }
      const Json& p = imported->parameters();
      // Small enough that no actuator meets the end of its travel, where the allocator is not modelled.
      flight.command = 0.2 * p.at("command_max").as_double() * p.at("effectiveness").as_double() /
                       p.at("rate_gain").as_double();
      const double allowed = imported->omitted().find("trade") == std::string::npos ? 1e-3 : 2e-2;
      EXPECT_LT(mismatch(imported->job, flight, PaparazziSimulation(root + name).fly(flight)), allowed);

      const std::string said = imported->said();
      for (const std::string& setting : airframe.names_starting(indi("")))
        EXPECT_THAT(said, testing::ContainsRegex("(^|[ \n])" + setting.substr(indi("").size()) + "[,.:]"));
      EXPECT_THAT(said, testing::Not(HasSubstr("unknown to the importer")));
      for (const std::string& note : imported->notes.not_modelled)
        EXPECT_THAT(imported->job.at("description").text(), HasSubstr(note));
    }
  }
  EXPECT_EQ(axes, 240);
  EXPECT_LE(refused.size(), 8U);
  // Each of these is a fault of the file, or an axis that the aircraft lacks.
  EXPECT_THAT(refused,
              testing::Each(testing::ContainsRegex("no actuator acts on|never moves|leaves them no room")));
}

TEST(IndiflightFirmware, RollFollowsAllFourMotors) {
  const Json job = Imported(client_file("airframes/racer.txt"), {"--axis", "roll"}).job;
  const Manoeuvre flight{0, 9, 30, 1.3, 2};
  const Doubles roll{-350, -350, 350, 350}, lags{0.02, 0.02, 0.03, 0.03};
  const double frequency = 2000, hover = 9.80665 / 40, angle = 2 * std::numbers::pi * 120 / frequency;
  FirmwareFilter acceleration(18, frequency);
  std::vector<FirmwareFilter> model(4, acceleration);
  std::deque<Doubles> real(flight.delay + 1, Doubles(4));
  Doubles m(4), mf(4), rates;
  for (double w = 0, before = 0, seen = 0; rates.size() < Manoeuvre::kSamples; rates.push_back(w)) {
    seen += angle / (1 + angle) * (w - seen);
    const double dv = 22 * (flight.command - seen) - acceleration(frequency * (w - std::exchange(before, w)));
    for (size_t i = 0; i < 4; ++i) mf[i] = model[i](m[i]);
    for (size_t i = 0; i < 4; ++i) {
      // The other rows' loops take back what the unequal lags add to the thrust.
      const double u = roll[i] * (inner(roll, mf) + dv) / inner(roll, roll);
      m[i] += (std::clamp(u, -hover, 1 - hover) - m[i]) / (1 + lags[i] * frequency);
    }
    real.push_front(m);
    real.pop_back();
    w += (flight.strength * inner(roll, real.back()) + flight.load) / frequency;
  }
  EXPECT_LT(mismatch(job, flight, rates), 1e-8);
  EXPECT_GT(rates.back(), 5);
}

}  // namespace
}  // namespace roacert
