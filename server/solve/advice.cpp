#include "server/solve/advice.h"

#include <fmt/core.h>

#include "proto/io/strings.h"
#include "proto/result/quantities.h"
#include "server/solve/result_runs.h"

namespace roacert {
namespace {

/// The first unstable mode, with the states that take part in it.
std::string growing_mode(const Result& result) {
  for (const Result::Mode& mode : result.linear.modes) {
    if (!mode.unstable) continue;
    std::vector<std::string> states;
    for (const auto& share : mode.participation) states.push_back(share.first);
    const bool swings = mode.im != 0 || (!result.continuous && mode.re < 0);
    return fmt::format(" It is {}{}{}.",
                       swings ? fmt::format("an oscillation of {:.4g} {}", mode.frequency,
                                            result.is_timed() ? "rad/s" : "rad a step")
                              : "a runaway that does not oscillate",
                       states.empty() ? "" : ", mostly in ", join(states, ", "));
  }
  return "";
}

/// A runaway is the mark of a wrong sign, and an oscillation that of too much gain for the loop's lag.
std::string instability_advice(const Result& result) {
  const auto mode = std::ranges::find_if(result.linear.modes, &Result::Mode::unstable);
  if (mode != result.linear.modes.end() && mode->im == 0 && (result.continuous || mode->re > 0))
    return "Check the signs, and that the gains are high enough to hold the plant.";
  return result.continuous ? "Check the gains, and the damping."
                           : "Check the gains against the delay and the sample time.";
}

std::string failure_advice(const Result& result) {
  const std::string& kind = result.envelope.witness_kind;
  const bool ranges = result.uncertainty.has_value();
  if (kind == "unstable") return instability_advice(result);
  if (kind == "no_equilibrium" && result.envelope.witness.reason.starts_with("there is no equilibrium"))
    return fmt::format("Raise the limits, or {} the command or load.",
                       ranges ? "narrow the range of" : "lower");
  if (kind == "leaves_domain")
    return "Keep that function's argument within its domain, for instance by a limit.";
  if (kind == "no_equilibrium") {
    return R"(Check that the limits can hold the command or load. If the loop need not come to rest, ask about )"
           R"(its limits alone: give the job a "horizon".)";
  }
  if (kind == "cycles" || kind == "rests_elsewhere")
    return R"(If the loop need not come to rest there, ask about its limits alone: give the job a "horizon".)";
  return ranges ? "Check the gains and the limits at those values." : "Check the gains and the limits.";
}

std::string search_advice(const Problem& problem, const Result& result) {
  if (problem.job.method.type != "auto") return " Try the method auto.";
  if (!result.requirements_that_are(Status::refuted).empty())
    return " Change the gains first: roacert tune looks for some that meet the limits.";
  const std::optional<Result::Uncertainty>& unknown = result.uncertainty;
  const auto changes = [&](const auto& parameter) {
    return std::ranges::count(unknown->constant, parameter.first) == 0;
  };
  if (unknown && std::ranges::any_of(unknown->parameters, changes)) return " Try narrower uncertain ranges.";
  if (!problem.linear.differentiable) {
    return " A ReLU is at its kink at the equilibrium, so the loop may be unstable whatever its poles; look "
           "at the trajectories.";
  }
  if (result.envelope.is_point()) return unknown ? " Try narrower uncertain ranges." : "";
  return unknown ? " Try narrower uncertain ranges, or a smaller envelope."
                 : " Try a smaller envelope, which steers the search.";
}

}  // namespace

std::string reason_for(const Problem& problem, const LinearVerdict& linear, const SearchEnd& end,
                       const Result& result) {
  const std::string values = parameter_words(result, realised_values(problem.loop, linear.realisation));
  const std::string where = values.empty() ? "" : " for " + values;
  const bool continuous = problem.loop.continuous;
  if (linear.kind == LinearVerdict::Kind::unstable) {
    return fmt::format("The linearised loop has a pole {}{} ({}), so no region of attraction exists.{} {}",
                       continuous ? "in the right half plane" : "outside the unit circle", where,
                       continuous ? fmt::format("real part {:.6g}", linear.linear.growth)
                                  : fmt::format("spectral radius {:.6g}", linear.linear.radius),
                       growing_mode(result), instability_advice(result));
  }
  if (end.kind == Stop::linear) {
    return fmt::format("No proof was sought, since in simulation {}. {}", result.envelope.witness.reason,
                       failure_advice(result));
  }
  if (result.envelope.status == Status::refuted && result.envelope.fails_at == 0)
    return fmt::format("Nothing is proved, since in simulation {}. {}", result.envelope.witness.reason,
                       failure_advice(result));
  if (linear.kind == LinearVerdict::Kind::marginal) {
    return fmt::format(
        "The linearised loop is marginal{}: it has a pole on the {}, and no higher terms were shown to "
        "make it converge. Remove a state that nothing feeds back, or add damping.",
        where, continuous ? "imaginary axis" : "unit circle");
  }
  if (end.kind == Stop::time) return "The time limit ran out before anything was proved. Raise time_limit.";
  if (end.too_large) {
    return "The programs for this loop are past the limits of size. Use fewer states or neurons, or a lower "
           "degree.";
  }
  return fmt::format("No proof{}{}.{}", end.reason.empty() ? "" : ": ", end.reason,
                     search_advice(problem, result));
}

}  // namespace roacert
