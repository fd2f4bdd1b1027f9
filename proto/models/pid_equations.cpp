// One axis of a PID rate controller, written out as equations. Each filter is there only with its cutoff.
//
//     q_ref    = rate_command - attitude_gain theta
//     r        = command filter of q_ref,    gyro = notches and low-passes of q
//     e        = error filter of (r - gyro)
//     slope    = (x - x one sample ago) / T,   x = the D filters of e, or of -gyro
//     integral+ = sat(integral + T i_gain fade relax e', +-integral_limit)     e' is e less the anti-windup
//     u        = sat(sat(P + D, +-pd_limit) + integral + feed-forward, command_min, command_max)
//
//     a' = (effectiveness mixer_gain u(t - dead_time) - a) / actuator_lag
//     q' = a + actuator_lead a' + disturbance,    theta' = q
#include "proto/models/pid_equations.h"

#include <fmt/core.h>

#include "proto/expression/units.h"

namespace roacert {
namespace {

class PidWriter {
 public:
  explicit PidWriter(const ModelSource& source) : source_(source), p_(source.parameters) {}

  Json write() {
    flow("q", "rad/s", used("actuator_lead") ? "a + actuator_lead*jerk + disturbance" : "a + disturbance");
    if (p_.has("attitude_gain")) flow("theta", "rad", "q");
    flow("a", "rad/s^2", "jerk");
    add_command(add_error());
    add_actuator();
    return loop_;
  }

 private:
  bool used(const std::string& name) const { return p_.has(name) && !p_[name].is_zero(); }

  std::string_view option(std::string_view name) const {
    const auto& choices = std::ranges::find(source_.type.fields, name, &FieldSpec::name)->choices;
    const auto given = source_.model.optional(name);
    return choices[given ? given->choice(choices) : 0];
  }

  std::string signal(const std::string& name, std::string_view unit, const std::string& text) {
    loop_["signals"][name] = text;
    if (!unit.empty()) loop_["units"][name] = unit;
    return name;
  }

  /// A signal of the controller, which is held between the samples.
  std::string held(const std::string& name, std::string_view unit, const std::string& text) {
    loop_["held"].push_back(name);
    return signal(name, unit, text);
  }

  void add_state(const char* key, const std::string& name, std::string_view unit, const std::string& text) {
    loop_["states"].push_back(name);
    loop_["units"][name] = unit;
    loop_[key][name] = text;
  }
  void flow(const std::string& name, std::string_view unit, const std::string& text) {
    add_state("derivative", name, unit, text);
  }
  void memory(const std::string& name, std::string_view unit, const std::string& next) {
    add_state("next", name, unit, next);
  }

  /// y += g (x - y), with g = w T / (1 + w T).
  std::string first_order(const std::string& name, std::string_view unit, const std::string& input,
                          const std::string& cutoff) {
    memory(name + "_1", unit, name);
    return held(name, unit,
                fmt::format("{0}_1 + (1 - 1/(1 + 2*pi*{1}/sample_rate))*({2} - {0}_1)", name, cutoff, input));
  }

  /// The bilinear, prewarped section of second order, as two trapezoidal integrators. It has the transfer
  /// function of the firmware's difference equation, and states that stay well apart at any sample rate.
  /// NAME_band and NAME_low are its band-pass and low-pass outputs.
  void second_order(const std::string& name, std::string_view unit, const std::string& input,
                    const std::string& frequency, const std::string& damping) {
    const std::string c = held(name + "_c", "", fmt::format("tan(pi*{}/sample_rate)", frequency));
    held(name + "_band", unit,
         fmt::format("({0}_2 + {1}*({2} - {0}_1))/(1 + {1}*({3} + {1}))", name, c, input, damping));
    held(name + "_low", unit, fmt::format("{0}_1 + {1}*{0}_band", name, c));
    memory(name + "_1", unit, fmt::format("2*{0}_low - {0}_1", name));
    memory(name + "_2", unit, fmt::format("2*{0}_band - {0}_2", name));
  }

  std::string low_pass(const std::string& name, std::string_view unit, std::string input,
                       const std::string& cutoff, std::string_view kind = "pt1") {
    if (!p_.has(cutoff)) return input;
    if (kind == "pt1") return first_order(name, unit, input, cutoff);
    if (kind == "butterworth") {
      second_order(name, unit, input, cutoff, "sqrt(2)");
      return name + "_low";
    }
    // Betaflight raises each stage's cutoff by 1/sqrt(2^(1/n) - 1), so that the chain is 3 dB down at it.
    const int stages = kind == "pt2" ? 2 : 3;
    const std::string raised = (stages == 2 ? "1.553773974*" : "1.961459177*") + cutoff;
    for (int k = 0; k < stages; ++k)
      input = first_order(fmt::format("{}_{}", name, "abc"[k]), unit, input, raised);
    return input;
  }

  std::string notch(const std::string& frequency, const std::string& input) {
    if (!p_.has(frequency)) return input;
    const std::string name = frequency + "_f";
    second_order(name, "rad/s", input, frequency, fmt::format("1/{}_q", frequency));
    return held(name, "rad/s", fmt::format("{} - {}_band/{}_q", input, name, frequency));
  }

  /// The change of a signal in one sample, per second.
  std::string slope(const std::string& name, const std::string& input) {
    memory(name + "_1", "rad/s", input);
    return held(name, "rad/s^2", fmt::format("({} - {}_1)*sample_rate", input, name));
  }

  /// Defines q_ref, r, gyro and e, and returns the proportional and derivative terms.
  std::string add_error() {
    std::string wanted = p_.has("attitude_gain") ? "rate_command - attitude_gain*theta" : "rate_command";
    if (p_.has("rate_command_limit"))
      wanted = fmt::format("sat({}, -rate_command_limit, rate_command_limit)", wanted);
    held("r", "rad/s", low_pass("command_f", "rad/s", held("q_ref", "rad/s", wanted), "command_cutoff"));
    std::string gyro = notch("gyro_notch_2", notch("gyro_notch", "q"));
    gyro = low_pass("gyro_f", "rad/s", gyro, "gyro_cutoff", option("gyro_filter"));
    held("gyro", "rad/s", low_pass("gyro_f2", "rad/s", gyro, "gyro_cutoff_2", option("gyro_filter_2")));
    held("e", "rad/s", low_pass("error_f", "rad/s", held("error", "rad/s", "r - gyro"), "error_cutoff"));

    std::string proportional =
        low_pass("p_f", kCommandUnit, held("p_term", kCommandUnit, "p_gain*e"), "p_cutoff");
    if (!used("d_gain")) return proportional;
    const bool of_error = option("derivative_of") == "error";
    std::string x = notch("d_notch", of_error ? "e" : "gyro");
    x = low_pass("d_f", "rad/s", x, "d_cutoff", option("d_filter"));
    x = slope("slope", low_pass("d_f2", "rad/s", x, "d_cutoff_2", option("d_filter_2")));
    held("d_term", kCommandUnit,
         fmt::format("{}d_gain*{}{}", of_error ? "" : "-", p_.has("d_boost") ? "d_boost*" : "", x));
    return proportional + " + d_term";
  }

  /// What the integrator takes in: the error, less what the anti-windup withholds.
  std::string integrand() {
    std::string error = "e";
    const std::string_view anti_windup = option("anti_windup");
    if (anti_windup != "none") {
      memory("demand_1", kCommandUnit, "demand");
      error = held("e_free", "rad/s",
                   anti_windup == "outward"
                       ? "if(demand_1 > command_max, min(e, 0), if(demand_1 < command_min, max(e, 0), e))"
                       : "if(demand_1 > command_max || demand_1 < command_min, "
                         "if(integral > 0, min(e, 0), if(integral < 0, max(e, 0), 0)), e)");
    }
    std::string text = error;
    if (p_.has("integral_fade")) text += fmt::format("*max(0, 1 - ({}/integral_fade)^2)", error);
    if (p_.has("relax_cutoff")) {
      text += fmt::format("*max(0, 1 - abs(r - {})/relax_threshold)",
                          low_pass("relax_f", "rad/s", "r", "relax_cutoff"));
    }
    return text;
  }

  void add_command(std::string sum) {
    if (p_.has("pd_limit")) sum = held("pd", kCommandUnit, fmt::format("sat({}, -pd_limit, pd_limit)", sum));
    if (used("i_gain")) {
      std::string next = fmt::format("integral + i_gain/sample_rate*{}", integrand());
      if (p_.has("integral_limit")) next = fmt::format("sat({}, -integral_limit, integral_limit)", next);
      memory("integral", kCommandUnit, held("i_term", kCommandUnit, next));
      sum += option("integral_update") == "before" ? " + i_term" : " + integral";
    }
    if (used("feedforward")) sum += " + feedforward*r";
    if (used("d_feedforward")) sum += " + d_feedforward*" + slope("r_slope", "r");
    held("demand", kCommandUnit,
         low_pass("output_f", kCommandUnit, held("pid_sum", kCommandUnit, sum), "output_cutoff"));
    held("u", kCommandUnit, "sat(demand, command_min, command_max)");
  }

  /// The cap never takes the dead time below its own interval.
  std::string dead_samples() const {
    const Interval range = source_.builder.range_at_equilibrium(p_["dead_time"]);
    if (!p_.has("total_lag_max") || range.low == range.high) return "dead_time*sample_rate";
    constexpr int kPlaces = 6;
    const Rational rate = p_["sample_rate"].constant();
    return fmt::format("sat(min(dead_time, total_lag_max - actuator_lag)*sample_rate, {}, {})",
                       number_json(round_places(range.low * rate, kPlaces, Rounding::down)).text(),
                       number_json(round_places(range.high * rate, kPlaces, Rounding::up)).text());
  }

  void add_actuator() {
    const std::string gain = p_.has("effectiveness_per_lag_max")
                                 ? "min(effectiveness, effectiveness_per_lag_max*actuator_lag)"
                                 : "effectiveness";
    const std::string late = used("dead_time") ? fmt::format("delay(u, {})", dead_samples()) : "u";
    held("drive", "rad/s^2",
         gain + (p_.has("mixer_gain") ? "*mixer_gain*" : "*") + held("u_late", kCommandUnit, late));
    signal("jerk", "", "(drive - a)/actuator_lag");
  }

  const ModelSource& source_;
  const Parameters& p_;
  Json loop_ = Json::object({{"type", "loop"}, {"T_s", "1/sample_rate"}});
};

}  // namespace

Json pid_equations(const ModelSource& source) {
  return PidWriter(source).write();
}

std::string_view cap_on(const Json& model, std::string_view parameter) {
  const std::string_view cap = parameter == "effectiveness" ? "effectiveness_per_lag_max"
                               : parameter == "dead_time"   ? "total_lag_max"
                                                            : "";
  return model.at("type") == "pid-rate" && model.at("parameters").find(cap) != nullptr ? cap : "";
}

}  // namespace roacert
