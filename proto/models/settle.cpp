#include "proto/models/settle.h"

#include <fmt/core.h>

#include "proto/expression/refusal.h"
#include "proto/io/strings.h"
#include "proto/loop/rest.h"
#include "proto/models/equilibrium.h"

namespace roacert {
namespace {

std::optional<Polynomial> sampling_period(const ModelSource& source, const Model& loop) {
  if (loop.period) return *loop.period;
  if (!source.period && source.parameters.has("T_s") && !loop.continuous) return source.parameters["T_s"];
  return source.period;
}

bool names_time(const Field& output) {
  return output.json().is_string() &&
         std::ranges::count(names_in(parse_expression(output.string(), output.pointer())), "t") > 0;
}

void add_outputs(ModelSource& source, const std::vector<Field>& outputs, Model& loop) {
  LoopBuilder& builder = source.builder;
  for (int i = 0; i < loop.state_count(); ++i) {
    const State& state = loop.states[i];
    if (source.parameters.has(state.name))
      source.parameters.fail(state.name,
                             "is also the name of a state, which a requirement cannot tell from it");
    source.scope.offer(state.name, Polynomial::variable(i) + state.equilibrium);
  }
  for (const LoopBuilder::Limited& command : builder.limited_commands()) source.scope.offer_command(command);
  if (builder.makes_graph()) {
    source.scope.open_clock([&] { return count_samples(source, sampling_period(source, loop)); });
  }
  for (const Field& field : outputs) {
    if (loop.continuous && !builder.makes_graph())
      throw InputError(field.pointer(), "a requirement in continuous time needs the loop's graph");
    blame(field.pointer(), [&] {
      builder.add_output(source.between_samples
                             ? source.scope.evaluate_at(*source.between_samples, field, "requirement")
                             : source.scope.evaluate(field, "requirement"));
    });
  }
  Model whole = builder.finish();
  loop.units = whole.units;
  if (!loop.default_envelope.empty()) loop.default_envelope.resize(whole.states.size());
  if (!loop.scaling.empty()) loop.scaling.resize(whole.states.size(), 1);
  loop.commands = std::move(whole.commands);
  loop.rounded = whole.rounded;
  static_cast<Loop&>(loop) = std::move(whole);
}

void check_names(ModelSource& source, Model& loop) {
  if (!source.type.parameters.empty()) return;
  std::vector<std::string> unused = source.scope.unused();
  const std::vector<std::string_view> states = loop.state_names();
  std::erase_if(unused, [&](const std::string& name) { return std::ranges::count(states, name) > 0; });
  if (!unused.empty())
    loop.warnings.push_back("Defined, but not used by the loop: " + join(unused, ", ") + ".");
  source.scope.check_unused();
}

/// Of the stated states.
std::string point_in_words(const Draft& draft, const std::vector<Rational>& point) {
  std::vector<std::string> parts;
  parts.reserve(point.size());
  for (size_t i = 0; i < draft.stated_states; ++i)
    parts.push_back(fmt::format("{} = {:.12g}", draft.loop.states[i].name, to_double(point[i])));
  return join(parts, ", ");
}

[[noreturn]] void refuse_point(const Field& model, const Draft& draft,
                               const std::optional<std::vector<Rational>>& found) {
  const Model& loop = draft.loop;
  const Rest rest(loop);
  int i = 0;
  while (i + 1 < loop.state_count() && rest.of(loop.next[i]).is_zero()) ++i;
  const char* other_way = model.optional("networks")
                              ? "subtract a network's output there, as in n(x, y) - n(0, 0)"
                          : model.optional("controller") ? "subtract the offset from b_u or b_x"
                                                         : "correct the equation";
  throw NotAtRest(
      equation_pointer(model, loop.states[i].name),
      fmt::format(
          R"(the point is not an equilibrium: from {} = {}, the {} is {}; {} as "equilibrium", or {})",
          loop.states[i].name, brief(loop.states[i].equilibrium),
          loop.continuous ? "derivative" : "residual of one step", brief(loop.next[i].constant()),
          found ? "the nearest one found is " + point_in_words(draft, *found) + "; give that"
                : "none was found from there; give one",
          other_way));
}

/// Compiles about the point that was found. The residual of its last digit is dropped, as a rounding. It may
/// be more than that, as on the boundary of a switch.
std::optional<Draft> refined(const Field& model, const ModelOptions& options, const Draft& stated,
                             const std::vector<Rational>& point) {
  Draft draft = draft_at(model, options, stated.loop.digits, point);
  Model& loop = draft.loop;
  if (!nearly_rests(loop, loop.digits)) return std::nullopt;
  const Rest rest(loop);
  for (Polynomial& next : loop.next) {
    const Polynomial residual = rest.of(next);
    loop.rounded |= !residual.is_zero();
    next -= residual;
  }
  const std::vector<Rational> given = equilibrium_of(stated.loop);
  if (!std::equal(given.begin(), given.begin() + static_cast<long>(draft.stated_states), point.begin())) {
    loop.stated_equilibrium = given;
    loop.equilibrium_warning = "The equilibrium was refined to " + point_in_words(draft, point) + ".";
  }
  return draft;
}

Draft at_equilibrium(const Field& model, const ModelOptions& options, int digits) {
  Draft draft = draft_at(model, options, digits, {});
  if (draft.any_rest || draft.loop.rests()) return draft;
  const auto found =
      find_equilibrium(draft.loop, digits, [&](int fine, const std::vector<Rational>& point) -> Loop {
        ModelOptions bare = options;
        bare.outputs.clear();
        return draft_at(model, bare, fine, point).loop;
      });
  if (found && is_near(equilibrium_of(draft.loop), *found, draft.stated_states)) {
    if (std::optional<Draft> settled = refined(model, options, draft, *found)) return std::move(*settled);
  }
  const Rest rest(draft.loop);
  const bool moves = !found && std::ranges::any_of(draft.loop.next, [&](const Polynomial& next) {
    return !rest.of(next).is_constant();
  });
  if (moves || options.any_rest) return draft;
  if (options.outputs.empty()) refuse_point(model, draft, found);
  // A requirement may be about the way to a fixed command.
  draft.loop.equilibrium_warning =
      fmt::format("The loop does not rest at its stated equilibrium, which is taken for where it starts.{}",
                  found ? " It rests at " + point_in_words(draft, *found) + "." : "");
  return draft;
}

}  // namespace

Polynomial count_samples(ModelSource& source, const std::optional<Polynomial>& period) {
  if (!period)
    throw Refusal(R"(t is the time in s, so it needs the sampling period; give the model a "T_s")");
  LoopBuilder& builder = source.builder;
  builder.require_steady(*period, "the time t");
  std::string name = "sample";
  while (source.scope.defines(name) || std::ranges::count(builder.states(), name, &State::name) > 0)
    name += "_";
  const Polynomial count = builder.state(name, "");
  builder.set_next(builder.states().size() - 1, count + 1);
  source.uses_time = true;
  return builder.multiply(*period, count);
}

Draft draft_at(const Field& model, const ModelOptions& options, int digits,
               const std::vector<Rational>& point, Form form) {
  return blame(model.pointer(), [&] {
    ModelSource source(model, digits, form != Form::expansion);
    source.builder.move_to(point);
    source.builder.open_at(options.openings);
    if (form == Form::graph_with_empty_filters) source.scope.start_filters_empty();
    source.outputs_use_time = form != Form::expansion && std::ranges::any_of(options.outputs, names_time);
    Draft draft{{source.type.build(source)}};
    Model& loop = draft.loop;
    draft.filter_states = source.scope.added_states();
    draft.stated_states = loop.states.size() - draft.filter_states;
    draft.any_rest = source.builder.allows_any_rest();
    draft.has_primed_filter = source.scope.has_primed_filter();
    if (!options.outputs.empty()) add_outputs(source, options.outputs, loop);
    for (const Polynomial& next : loop.next) source.builder.rounder().note(next);
    draft.reach = source.builder.rounder().reach();
    loop.uses_time = source.uses_time;
    check_names(source, loop);
    const std::optional<Polynomial> period = sampling_period(source, loop);
    if (period && period->is_constant() && period->constant() > 0) loop.period = period->constant();
    return draft;
  });
}

std::string equation_pointer(const Field& model, const std::string& state) {
  for (const char* key : {"next", "derivative"}) {
    if (model.json().at(key).find(state) != nullptr)
      return json_pointer(json_pointer(model.pointer(), key), state);
  }
  return model.pointer();
}

Settled settle(const Field& model, const ModelOptions& options, int digits) {
  Settled settled = at_equilibrium(model, options, digits);
  const Model& loop = settled.loop;
  if (!loop.continuous || options.any_rest || loop.is_centred()) return settled;
  const Rest rest(loop);
  for (int i = 0; i < loop.state_count(); ++i) {
    if (rest.of(loop.next[i]).is_zero()) continue;
    throw InputError(
        equation_pointer(model, loop.states[i].name),
        R"(an interval moves the equilibrium, which is proved step by step and so needs discrete )"
        R"(time; give the model a "T_s", or write the loop in deviations from its equilibrium)");
  }
  throw InputError(
      model.pointer(),
      R"(an interval moves the argument of a function or a limit at the equilibrium, which is proved )"
      R"(step by step and so needs discrete time; give the model a "T_s")");
}

}  // namespace roacert
