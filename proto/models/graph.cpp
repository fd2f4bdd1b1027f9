// A model's graph, the point at which its runs start, and its expansion.
//
// The expansion may refine the equilibrium, and the graph then takes the same origins, so that the two have
// the same variables. But that never moves the start: it stays where the user put it.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "proto/expression/refusal.h"
#include "proto/io/strings.h"
#include "proto/loop/at_origin.h"
#include "proto/models/digits.h"
#include "proto/models/equilibrium.h"
#include "proto/models/settle.h"

namespace roacert {
namespace {

/// A graph starts with these digits, so that its numbers are true far past those of a double.
constexpr int kGraphDigits = kDigitLevels[1];
/// A stated point that is this near to resting is a trim with a few digits, and no step.
constexpr double kTrimShare = 1e-3;
/// Two points that are this near are one point, rounded in two ways.
constexpr double kSameShare = 1e-12;
/// A line of a graph makes one signal of the expansion at least, unless it is a sum or cancels.
constexpr size_t kMostExpandedLines = 2 * limits::kSignals;
/// A warning lists this many of the filters' states.
constexpr size_t kListedStates = 6;

Draft graph_at(const Field& model, const ModelOptions& options, int digits,
               const std::vector<Rational>& origins, Form form = Form::graph) {
  const WorkBudget budget(limits::kWork);
  return draft_at(model, options, digits, origins, form);
}

/// About the point at which the runs start. A loop that is stated at its trim has been there for long, and
/// its filters are full. Any other gets its command at the start, and they hold only what was measured.
Draft graph_at_start(const Field& model, const ModelOptions& options) {
  Draft draft = graph_at(model, options, kGraphDigits, {});
  if (!draft.has_primed_filter || unrest(draft.loop) < kTrimShare) return draft;
  return graph_at(model, options, kGraphDigits, {}, Form::graph_with_empty_filters);
}

/// With the fewest digits that agree with the reference.
Model with_true_digits(const Field& model, const ModelOptions& options, Draft draft) {
  if (!draft.loop.rounded) return std::move(draft.loop);
  const std::vector<Rational> origins = equilibrium_of(draft.loop);
  const auto reference = std::make_shared<const Loop>(
      graph_at(model, options, reference_digits(model, draft.reach), origins).loop);
  const auto find = [&] {
    return blame(model.pointer(), [&] { return find_graph_drift(draft.loop, *reference); });
  };
  if (find()) {
    draft = graph_at(model, options, kDigitLevels.back(), origins);
    if (const std::optional<Drift> drift = find()) refuse_drift(model, options, draft.loop, *drift);
  }
  draft.loop.reference = reference;
  return std::move(draft.loop);
}

/// How many of its functions have no value somewhere, and depend on the state.
long partial_functions(const Loop& loop) {
  std::vector<bool> moves(loop.states.size(), true);
  const std::vector<bool> needed = loop.needed_by(loop.next);
  long count = 0;
  for (const Signal& signal : loop.signals) {
    bool own = false;
    signal.for_each_operand([&](const Polynomial& operand) {
      own = own ||
            std::ranges::any_of(operand.variables(), [&](size_t k) { return k >= moves.size() || moves[k]; });
    });
    const bool is_function = signal.kind == SignalKind::smooth || signal.kind == SignalKind::curve;
    if (own && needed[moves.size()] && is_function && !is_entire(signal.function)) ++count;
    moves.push_back(own);
  }
  return count;
}

bool may_expand(const Model& graph) {
  const size_t lines =
      std::ranges::count_if(graph.signals, [](const Signal& s) { return s.kind != SignalKind::sum; });
  return graph.states.size() <= limits::kStates && lines <= kMostExpandedLines && graph.plant.empty() &&
         !graph.uses_time;
}

/// Null if the model has none. A job that asks only for convergence is refused if it cannot be at rest.
std::shared_ptr<const Model> expansion_of(const Field& model, ModelOptions options, const Model& graph) {
  if (options.has_horizon || !options.origins.empty() || !may_expand(graph)) return nullptr;
  const bool asks_only_rest = options.outputs.empty();
  if (graph.continuous) {
    options.any_rest = options.any_rest || !asks_only_rest;
    options.outputs.clear();
  }
  try {
    auto expansion = std::make_shared<const Model>(read_model(model, options));
    // Multiplying out may cancel a function, whose domain would then go unproved.
    const bool is_whole = partial_functions(*expansion) >= partial_functions(graph);
    return is_whole && expansion->state_names() == graph.state_names() ? expansion : nullptr;
  } catch (const NotAtRest&) {
    throw;
  } catch (const InputError&) {
    if (asks_only_rest && std::isnan(unrest(graph))) throw;
    return nullptr;
  }
}

bool is_within(const Rational& value, const Rational& other, double share) {
  return abs(value - other) <= share * std::max<Rational>(abs(value), abs(other));
}

/// Where the runs start, as deviations from the expansion's origins.
std::vector<Rational> start_beside(const Draft& stated, const Model& expansion) {
  std::vector<Rational> start = equilibrium_of(stated.loop);
  bool is_trim = expansion.rests();
  for (size_t i = 0; i < start.size(); ++i) {
    const Rational& origin = expansion.states[i].equilibrium;
    const bool is_stated = i < stated.stated_states;
    if (is_stated && start[i] != 0) is_trim = is_trim && is_within(start[i], origin, kTrimShare);
    if (is_stated && !expansion.stated_equilibrium.empty()) start[i] = expansion.stated_equilibrium[i];
    const bool is_origin =
        is_stated ? expansion.stated_equilibrium.empty() : is_trim || is_within(start[i], origin, kSameShare);
    start[i] = is_origin ? Rational(0) : Rational(start[i] - origin);
  }
  return start;
}

/// Says where the filters start, unless the loop rests there.
void warn_of_filters(Model& graph, size_t first, size_t count) {
  const bool at_rest = graph.rests() && graph.start == std::vector<Rational>(graph.start.size());
  if (count == 0 || at_rest) return;
  std::vector<std::string> parts;
  for (size_t i = first; i < first + count; ++i) {
    const Rational value = graph.states[i].equilibrium + graph.start[i];
    if (value != 0) parts.push_back(fmt::format("{} = {:.12g}", graph.states[i].name, to_double(value)));
  }
  const bool all = parts.size() == count;
  if (parts.size() > kListedStates) {
    parts.resize(kListedStates);
    parts.emplace_back("and so on");
  }
  graph.warnings.push_back(
      fmt::format("The filters start from {}{}; the envelope can give them other values.",
                  parts.empty() ? "rest, at 0" : join(parts, ", "),
                  parts.empty() || all ? "" : ", and otherwise from 0"));
}

}  // namespace

Model read_rough_graph(const Field& model, const ModelOptions& options) {
  Model graph = graph_at(model, options, kUsualDigits, options.origins).loop;
  graph.resting = rests_exactly(graph);
  return graph;
}

Model read_graph(const Field& model, const ModelOptions& options) {
  if (!options.overrides.empty()) {
    const Json changed = with_overrides(model.json(), options.overrides);
    ModelOptions rest = options;
    rest.overrides.clear();
    return read_graph(Field(changed, model.pointer()), rest);
  }
  Draft draft = options.origins.empty() ? graph_at_start(model, options)
                                        : graph_at(model, options, kGraphDigits, options.origins);
  const size_t first_filter = draft.stated_states;
  const size_t filter_states = draft.filter_states;
  const std::shared_ptr<const Model> expansion = expansion_of(model, options, draft.loop);
  std::vector<Rational> start(draft.loop.states.size());
  if (expansion) {
    start = start_beside(draft, *expansion);
    if (expansion->states != draft.loop.states)
      draft = graph_at(model, options, kGraphDigits, equilibrium_of(*expansion));
  }
  Model graph = with_true_digits(model, options, std::move(draft));
  graph.start = std::move(start);
  graph.expansion = expansion;
  graph.resting = (expansion && expansion->rests()) || rests_exactly(graph);
  if (expansion) {
    graph.stated_equilibrium = expansion->stated_equilibrium;
    if (expansion->equilibrium_warning) graph.warnings.push_back(*expansion->equilibrium_warning);
  }
  warn_of_filters(graph, first_filter, filter_states);
  return graph;
}

}  // namespace roacert
