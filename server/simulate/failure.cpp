#include "server/simulate/failure.h"

#include <algorithm>
#include <array>

#include "server/linear/equilibrium.h"

namespace roacert {
namespace {

constexpr long kWitnessSteps = 400;  // enough to show it, and small in a result
/// A switching witness can be repeated only as far as its sequence goes.
constexpr long kSwitchingWitnessSteps = 2000;
/// Floating point puts a double pole that is on the circle outside it by about 1e-8.
constexpr double kSurelyOutside = 1e-6;
/// A witness of an unstable equilibrium starts this share of the way from it to a point of the envelope.
constexpr double kNearEquilibrium = 1e-3;

Run witness_run(const Simulator& simulator, const Point& start) {
  if (simulator.is_opposed()) return simulator.record(start, kSwitchingWitnessSteps);
  return simulator.record(start, kWitnessSteps, simulator.pace() == Pace::integration ? HUGE_VAL : 1);
}

Failure failure_from(const Box& box, const Simulator& simulator, const Point& start, Fate fate) {
  Failure failure{witness_run(simulator, start), Failure::Kind::diverges, box.scale_of(start), "it diverges"};
  if (fate == Fate::cycles) {
    failure.kind = Failure::Kind::cycles;
    failure.reason = "it settles into a lasting oscillation";
  } else if (fate == Fate::rests_elsewhere) {
    failure.kind = Failure::Kind::rests_elsewhere;
    failure.reason = "it comes to rest at another point";
  } else if (fate == Fate::leaves_domain) {
    failure.kind = Failure::Kind::leaves_domain;
    failure.reason = "it leaves the domain of one of the model's functions";
  }
  if (simulator.is_opposed()) failure.reason += " while the changing values switch between their ends";
  return failure;
}

/// A moved equilibrium is only the one that was found, and all the runs may agree on another.
bool is_where_runs_rest(const Box& box, const Simulator& simulator, const Deadline& deadline) {
  return simulator.dynamics().rests() ||
         simulator.confirmed_fates({box.anchor()}, deadline)[0] == Fate::converges;
}

}  // namespace

std::string_view name_of(Failure::Kind kind) {
  constexpr std::array<std::string_view, 7> kNames{"diverges",          "cycles",   "rests_elsewhere",
                                                   "leaves_domain",     "unstable", "no_equilibrium",
                                                   "breaks_requirement"};
  return kNames.at(static_cast<size_t>(kind));
}

std::optional<Failure> confirm_failure(const Model& loop, const Box& box, const Simulator& simulator,
                                       const std::vector<Point>& starts, const Deadline& deadline) {
  const std::vector<Fate> fates = simulator.confirmed_fates(starts, deadline);
  const auto lost = std::ranges::find_if(fates, fails);
  if (lost == fates.end()) return std::nullopt;
  // With no equilibrium known, a point of rest may be the one that Newton's method missed.
  if (!simulator.equilibrium() && *lost == Fate::rests_elsewhere) return std::nullopt;
  if (*lost == Fate::rests_elsewhere && !is_where_runs_rest(box, simulator, deadline)) return std::nullopt;
  Failure failure = failure_from(box, simulator, starts[lost - fates.begin()], *lost);
  if (!simulator.equilibrium()) {
    failure.kind = Failure::Kind::no_equilibrium;
    failure.reason = why_no_equilibrium(loop, simulator.realisation(), box.extent());
  }
  return failure;
}

std::optional<Failure> equilibrium_failure(const Model& loop, const Box& box, const Simulator& simulator,
                                           const Deadline& deadline) {
  if (!simulator.equilibrium()) return confirm_failure(loop, box, simulator, {box.anchor()}, deadline);
  const Linearisation& linear = simulator.linear();
  if (simulator.only_bounded() || !linear.differentiable || linear.poles.empty() ||
      linear.radius < 1 + kSurelyOutside)
    return std::nullopt;
  const Point outer = box.samples(1, 1)[0];
  const Point start = part_way(box.anchor(), outer, kNearEquilibrium);
  std::optional<Failure> failure = confirm_failure(loop, box, simulator, {start}, deadline);
  // Floating point scatters clustered poles, so a run must show it, or else exact arithmetic.
  if (!failure && !provably_unstable(loop, simulator.scale(), simulator.realisation())) return std::nullopt;
  if (!failure) failure = Failure{witness_run(simulator, start)};
  failure->kind = Failure::Kind::unstable;
  failure->scale = 0;
  failure->reason = "the equilibrium is unstable" + for_values(loop, simulator.realisation());
  return failure;
}

}  // namespace roacert
