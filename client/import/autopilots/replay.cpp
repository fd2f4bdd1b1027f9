#include "client/import/autopilots/replay.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numbers>

#include "client/import/logs/spectra.h"

namespace roacert {
namespace {

using Stage = std::function<double(double)>;
/// From a sample to the command, and to what the log has in its place.
using Controller = std::function<std::pair<double, double>(const Flight::Sample&)>;

/// The model's numbers. An interval counts as its lower end, where Betaflight's D mostly stays.
struct Numbers {
  const Json& model;

  double operator()(const std::string& name, double usual = 0) const {
    const Json& value = model.at("parameters").at(name);
    return value.is_number() ? value.as_double() : value.is_object() ? value.at("min").as_double() : usual;
  }
  bool is(const char* key, const char* choice) const { return model.at(key) == Json(choice); }
  /// The angle that a frequency turns through in a sample.
  double angle(double hertz) const { return 2 * std::numbers::pi * hertz / (*this)("sample_rate"); }
};

Stage lag_stage(double step) {
  return [step, y = 0.0](double x) mutable { return y += step * (x - y); };
}

Stage pt1_stage(double angle) {
  return lag_stage(angle > 0 ? angle / (1 + angle) : 1);
}

Stage second_order_stage(double angle, double damping, bool notch) {
  return [=, c = std::tan(angle / 2), low = 0.0, band = 0.0](double x) mutable {
    const double b = (band + c * (x - low)) / (1 + c * (damping + c));
    const double y = low + c * b;
    low = 2 * y - low;
    band = 2 * b - band;
    return notch ? x - damping * b : y;
  };
}

Stage chained(Stage first, Stage second) {
  return [first = std::move(first), second = std::move(second)](double x) { return second(first(x)); };
}

Stage low_pass_stage(const Numbers& p, const char* cutoff, const char* kind) {
  const double angle = p.angle(p(cutoff));
  if (angle > 0 && p.is(kind, "butterworth")) return second_order_stage(angle, std::numbers::sqrt2, false);
  const int order = p.is(kind, "pt3") ? 3 : p.is(kind, "pt2") ? 2 : 1;
  const Stage one = pt1_stage(angle / std::sqrt(std::pow(2, 1.0 / order) - 1));
  return order == 1 ? one : chained(one, order == 2 ? one : chained(one, one));
}

Stage slope_stage(double rate) {
  return [rate, last = 0.0](double x) mutable { return rate * (x - std::exchange(last, x)); };
}

/// The log's rate has passed the gyro's filters. The anti-windup is left out, as saturated samples are.
Controller pid_replay(const Numbers& p) {
  const double rate = p("sample_rate");
  Stage d_path =
      chained(low_pass_stage(p, "d_cutoff", "d_filter"), low_pass_stage(p, "d_cutoff_2", "d_filter_2"));
  if (p("d_notch") > 0)
    d_path = chained(second_order_stage(p.angle(p("d_notch")), 1 / p("d_notch_q"), true), d_path);
  const auto pt1 = [&](const char* cutoff) { return pt1_stage(p.angle(p(cutoff))); };
  return [command = pt1("command_cutoff"), error = pt1("error_cutoff"), proportional = pt1("p_cutoff"),
          output = pt1("output_cutoff"), relaxed = pt1("relax_cutoff"),
          slope = chained(d_path, slope_stage(rate)), command_slope = slope_stage(rate), kp = p("p_gain"),
          ki = p("i_gain") / rate, kd = p("d_gain"), kf = p("feedforward"), kdf = p("d_feedforward"),
          most = p("integral_limit", INFINITY), pd_most = p("pd_limit", INFINITY),
          fade = p("integral_fade", INFINITY), of_error = p.is("derivative_of", "error"),
          integral = 0.0](const Flight::Sample& sample) mutable {
    constexpr double kRelaxThreshold = 40 * std::numbers::pi / 180;
    const double r = command(sample.setpoint);
    const double e = error(r - sample.rate);
    const double share = std::max(0.0, 1 - std::abs(r - relaxed(r)) / kRelaxThreshold) *
                         std::max(0.0, 1 - e * e / (fade * fade));
    integral = std::clamp(integral + ki * share * e, -most, most);
    const double pd =
        std::clamp(proportional(kp * e) + kd * slope(of_error ? e : -sample.rate), -pd_most, pd_most);
    return std::pair<double, double>(output(pd + integral + kf * r + kdf * command_slope(r)),
                                     sample.feedback);
  };
}

/// The actuator's model follows the log's command, so that an error does not build up. What is compared is
/// the increment on that, as the rest would agree whatever the gains.
Controller indi_replay(const Numbers& p) {
  const double rate = p("sample_rate");
  const Stage filter = second_order_stage(p.angle(p("filter_cutoff")), std::numbers::sqrt2, false);
  const double rate_angle = p.angle(p("rate_filter_cutoff"));
  const Stage feedback = p("rate_filter_order") == 2
                             ? second_order_stage(rate_angle, std::numbers::sqrt2, false)
                         : rate_angle > 0 ? pt1_stage(rate_angle)
                                          : lag_stage(p("rate_filter_step", 1));
  const bool remembers = !p.is("spin_up_memory", "measured") && !p.is("spin_up_memory", "modelled");
  return [=, actuator = lag_stage(p("actuator_step", 1 - std::exp(-p("actuator_bandwidth") / rate))),
          felt = filter, slope = slope_stage(rate), change = slope_stage(1), gain = p("rate_gain"),
          g = p("effectiveness"), g2 = p("spin_up"), last = 0.0](const Flight::Sample& sample) mutable {
    const double m = actuator(last);
    const double base = filter(m);
    const double wanted =
        gain * (sample.setpoint - feedback(sample.rate)) - felt(slope(sample.rate) - g2 * change(m));
    const double u = remembers ? (g * base + wanted + g2 * last) / (g + g2) : base + wanted / g;
    last = sample.command;
    return std::pair(u - base, sample.command - base);
  };
}

Stage replay_band(const Numbers& p) {
  constexpr double kLowest = 1;
  constexpr double kHighest = 30;
  const Stage high_pass = [trend = pt1_stage(p.angle(kLowest))](double x) { return x - trend(x); };
  const double top = p.angle(std::min(kHighest, p("sample_rate") / 4));
  return chained(chained(high_pass, high_pass), second_order_stage(top, std::numbers::sqrt2, false));
}

struct Powers {
  double size = 0;
  double error = 0;
};

/// The median over the livelier half of the seconds. A calm one shows mostly the log's rounding, and a flip
/// or a crash would outweigh all others in a sum.
std::optional<double> usual_error(const std::map<long, Powers>& seconds) {
  std::vector<Powers> lively;
  for (const auto& [second, powers] : seconds) {
    if (powers.size > 0 && std::isfinite(powers.error + powers.size)) lively.push_back(powers);
  }
  if (lively.empty()) return std::nullopt;
  std::ranges::sort(lively, std::greater(), &Powers::size);
  lively.resize((lively.size() + 1) / 2);
  const auto share = [](const Powers& powers) { return std::sqrt(powers.error / powers.size); };
  std::ranges::sort(lively, {}, share);
  return share(lively[lively.size() / 2]);
}

}  // namespace

std::optional<double> replay_error(const Json& model, const Flight& flight) {
  // About a second of work, and over two minutes at 8 kHz.
  constexpr size_t kMostSteps = 1'200'000;
  // For the filters to forget their start, in s.
  constexpr double kSettling = 0.75;
  const Numbers p{model};
  const double period = 1 / p("sample_rate");
  FlightCursor cursor(flight);
  size_t steps = 0;
  std::map<long, Powers> seconds;
  for (auto [index, last] : unbroken_stretches(flight, log_rate_of(flight))) {
    const double start = flight.samples[index].time;
    if (flight.samples[last].time < start + kSettling) continue;
    const Controller controller = p.is("type", "pid-rate") ? pid_replay(p) : indi_replay(p);
    const Stage error_band = replay_band(p);
    const Stage log_band = replay_band(p);
    double counted_from = start + kSettling;
    for (double k = 0; start + k * period < flight.samples[last].time && steps < kMostSteps; ++k, ++steps) {
      const double time = start + k * period;
      while (flight.samples[index].time < time) ++index;
      if (flight.statuses[index] == Flight::Status::saturated)
        counted_from = std::max(counted_from, time + 0.1);
      const auto [replayed, logged] = controller(cursor.at(time));
      const double error = error_band(replayed - logged);
      const double size = log_band(logged);
      if (time < counted_from) continue;
      Powers& second = seconds[std::lround(time)];
      second.error += error * error;
      second.size += size * size;
    }
  }
  return usual_error(seconds);
}

}  // namespace roacert
