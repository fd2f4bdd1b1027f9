#include "proto/job/openings.h"

#include <algorithm>

#include "proto/expression/expression.h"
#include "proto/expression/matrices.h"

namespace roacert {
namespace {

OpenedLoop opened_at(const Field& model, const Model& loop, Openings openings) {
  ModelOptions options{.openings = std::move(openings)};
  for (const State& state : loop.states) {
    if (loop.rests() && !loop.stated_equilibrium.empty()) options.origins.push_back(state.equilibrium);
  }
  OpenedLoop opened{read_rough_graph(model, options)};
  for (int j = 0; j < opened.loop.signal_count(); ++j) {
    const Signal& line = opened.loop.signals[j];
    if (line.kind == SignalKind::limit && !line.name.empty()) opened.lines.push_back(j);
  }
  return opened;
}

bool has_signals(const Field& model) {
  return model.json().at("type") == "loop" || model.json().at("type") == "pid-rate";
}

OpenedLoop opened_as_given(const Field& model, const Model& loop, const Field& given) {
  const std::vector<Field> fields = list_or_single(given);
  if (fields.empty()) given.fail("must name a signal");
  Openings openings{has_signals(model) ? Openings::Place::signal : Openings::Place::command};
  for (const Field& field : fields) openings.names.push_back(field.string());
  OpenedLoop opened = opened_at(model, loop, openings);
  for (const Field& field : fields) {
    const auto has_name = [&](int line) { return opened.loop.signals[line].name == field.string(); };
    if (std::ranges::any_of(opened.lines, has_name)) continue;
    std::vector<std::string_view> known;
    if (const auto signals = model.optional("signals")) {
      for (const Json::Member& signal : signals->json().members()) known.emplace_back(signal.first);
    }
    for (size_t k = 0; !has_signals(model) && k < loop.commands.size(); ++k)
      known.emplace_back(loop.commands[k].name);
    const bool is_known = std::ranges::count(known, field.string()) > 0;
    field.fail("must name a signal that depends on the states and moves them" +
               (is_known || known.empty() ? "" : "; " + suggest(field.string(), known)));
  }
  return opened;
}

/// For u = sat(v, ...) with a signal v, it is v. An anti-windup term u - v then stays 0, as it does in the
/// linear loop.
std::string before_limit(const Field& model, const std::string& name) {
  const Json& signals = model.json().at("signals");
  if (!signals.at(name).is_string()) return name;
  const Expression value = parse_expression(signals.at(name).text(), model.pointer());
  const bool limits_signal = value.kind == Expression::Kind::call && value.name == "sat" &&
                             value.operands[0].kind == Expression::Kind::name &&
                             signals.find(value.operands[0].name) != nullptr;
  return limits_signal ? value.operands[0].name : name;
}

/// For equations that do not tell their plant from their controller.
Openings likely_inputs(const Field& model, const Model& loop) {
  const Json& signals = model.json().at("signals");
  if (signals.find("u") != nullptr) return {Openings::Place::signal, {before_limit(model, "u")}};
  Openings limited;
  for (const Command& command : loop.commands) {
    if (signals.find(command.name) != nullptr) limited.names.push_back(before_limit(model, command.name));
  }
  if (limited.names.empty() && loop.commands.size() == 1)
    return {Openings::Place::command, {loop.commands[0].name}};
  return limited;
}

}  // namespace

OpenedLoop open_loop(const Field& model, const Model& loop) {
  if (const auto given = model.optional("break")) return opened_as_given(model, loop, *given);
  if (model.json().at("type") != "loop") return opened_at(model, loop, {Openings::Place::actuator});
  Openings likely = likely_inputs(model, loop);
  OpenedLoop opened =
      loop.integrator.empty() ? OpenedLoop() : opened_at(model, loop, {Openings::Place::actuator});
  // Every signal is held unless the model says otherwise. So of several that the derivatives read, some may
  // be parts of the plant, or of a controller that is written there too.
  if (opened.lines.size() == 1 || likely.names.empty()) return opened;
  return opened_at(model, loop, std::move(likely));
}

}  // namespace roacert
