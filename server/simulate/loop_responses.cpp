#include "server/simulate/loop_responses.h"

#include <algorithm>
#include <cmath>

#include "server/linear/equilibrium.h"
#include "server/simulate/worst_case.h"

namespace roacert {
namespace {

/// All the corners of six ranges, and some points between, as a margin need not be least at a corner.
constexpr int kResponseCorners = 64;
constexpr int kInnerResponses = 8;
/// A loop of more delay lines than this takes tens of milliseconds a response, and gets fewer corners.
constexpr size_t kManyLines = 32;
constexpr int kFewResponseCorners = 8;
/// Past this, one response takes seconds.
constexpr size_t kMostLines = 200;
/// A mode that nothing feeds back, such as a free angle, may lie on the edge; rounding moves it by less.
constexpr double kOffTheEdge = 1e-7;

std::vector<Realisation> surveyed_realisations(const Loop& loop, size_t lines, Survey survey) {
  std::vector<Realisation> all =
      extreme_realisations(loop, lines > kManyLines ? kFewResponseCorners : kResponseCorners);
  if (all.size() > 1 && lines <= kManyLines && survey == Survey::also_between)
    std::ranges::move(realisation_box(loop).samples(kInnerResponses, 1), std::back_inserter(all));
  return all;
}

/// A quantiser is flat between its counts, but a signal of many counts passes it with a gain of 1. So each
/// floor(v) becomes v - 1/2, which makes round(v) just v.
Model without_quantisers(Model loop) {
  for (Signal& signal : loop.signals) {
    if (signal.kind != SignalKind::floor) continue;
    signal.kind = SignalKind::sum;
    signal.argument -= Rational(1, 2);
  }
  return loop;
}

void add_response(LoopResponses& found, OpenLoop response, bool stable) {
  const auto is_same = [&](const OpenLoop& other) { return other.has_same_response(response); };
  const double middle = std::sqrt(response.lowest() * response.highest());
  if (!(std::abs(response.at(middle)) > 0) || std::ranges::any_of(found.responses, is_same)) return;
  found.stable = found.stable && stable;
  if (found.stable) found.worst.include(classical_margins(response));
  found.responses.push_back(std::move(response));
}

}  // namespace

std::vector<LoopResponses> loop_responses(const OpenedLoop& opened, Survey survey) {
  if (opened.lines.empty()) return {};
  const Model loop = without_quantisers(opened.loop);
  const Dynamics dynamics(loop);
  const size_t lines = dynamics.delays().lines().size();
  if (lines > kMostLines) return {};
  const Point origin(loop.states.size());
  const Point scale = rough_sizes(loop, dynamics);
  const EquilibriumFinder finder(loop, dynamics, scale, origin);
  std::vector<LoopResponses> found;
  for (const int line : opened.lines) found.push_back({loop.signals[line].name});
  std::optional<Point> first;
  for (const Realisation& realisation : surveyed_realisations(loop, lines, survey)) {
    const std::optional<Point> rest = finder.find_near(first, realisation);
    if (!rest) continue;
    if (!first) first = rest;
    const Linearisation closed = linearise_at(dynamics, *rest, realisation, scale);
    for (size_t k = 0; k < found.size() && !closed.poles.empty(); ++k) {
      if (dynamics.can_open(opened.lines[k]))
        add_response(found[k], {dynamics, *rest, realisation, opened.lines[k], closed},
                     closed.radius < 1 + kOffTheEdge);
    }
  }
  std::erase_if(found, [](const LoopResponses& one) { return one.responses.empty(); });
  std::ranges::stable_sort(found, {},
                           [](const LoopResponses& one) { return one.stable ? one.worst.disk : 0; });
  return found;
}

std::optional<LoopResponses> weakest_responses(const Job& job, const Linearisation& nominal) {
  if (!nominal.differentiable) return std::nullopt;
  try {
    std::vector<LoopResponses> found =
        loop_responses(open_loop(Field(job.document.at("model"), "/model"), job.loop));
    return found.empty() ? std::nullopt : std::optional(std::move(found[0]));
  } catch (const InputError&) {  // a line more may put a model past a limit
    return std::nullopt;
  }
}

}  // namespace roacert
