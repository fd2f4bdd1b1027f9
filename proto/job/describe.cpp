#include <fmt/core.h>

#include "proto/job/checked.h"
#include "proto/job/figures.h"

namespace roacert {
namespace {

constexpr size_t kShownBytes = 400;
constexpr int kShownDigits = 12;

/// Exactly, if that is short.
std::string shown(const Rational& value, Rounding rounding = Rounding::nearest) {
  if (const auto exact = exact_decimal(value); exact && exact->size() <= kShownDigits + 2) return *exact;
  return fmt::format("{}", to_double(round_significant(value, kShownDigits, rounding)));
}

std::string shown(const Interval& range) {
  return fmt::format("[{}, {}]", shown(range.low, Rounding::up), shown(range.high, Rounding::down));
}

/// For a range that something is proved to stay in.
std::string shown_outwards(const Interval& range) {
  return fmt::format("[{}, {}]", figure(range.low, Rounding::down, range.high - range.low),
                     figure(range.high, Rounding::up, range.high - range.low));
}

Interval in_place(const State& state, const Interval& deviation) {
  return Interval{state.equilibrium, state.equilibrium} + deviation;
}

std::string model_line(const Json& model) {
  Json rest = model;
  rest.erase("type");
  std::string text = rest.dump();
  if (text.size() > kShownBytes) {
    text = text.substr(0, text.find_last_of(",:", kShownBytes)) + " ... (in full in the certificate)";
  }
  return fmt::format("Model: {} {}", model.at("type").text(), text);
}

std::string equilibrium_line(const Model& loop) {
  std::string text;
  for (size_t i = 0; i < loop.states.size(); ++i) {
    const State& state = loop.states[i];
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", state.name,
                        with_unit(shown(state.equilibrium), loop.units[i]));
  }
  if (!loop.rests()) return "The stated equilibrium, before any command or load: " + text + ".";
  return (loop.stated_equilibrium.empty() ? "Equilibrium: " : "Equilibrium, refined from the stated one: ") +
         text + ".";
}

/// Follows a verb such as "holds".
std::string envelope_phrase(const Model& loop, const ScaledEnvelope& envelope) {
  std::string sides;
  bool held = false;
  for (size_t i = 0; i < loop.states.size(); ++i) {
    const Interval& side = envelope.box[i];
    const State& state = loop.states[i];
    if (side == Interval{0, 0}) {
      held = true;
      continue;
    }
    const std::string ends = shown(in_place(state, side));
    sides += fmt::format("{}{} in {}", sides.empty() ? "" : ", ", state.name, with_unit(ends, loop.units[i]));
  }
  if (sides.empty()) return "the start at the stated equilibrium";
  const bool is_box = envelope.shape == Envelope::Shape::box;
  const bool about_rest = envelope.whole().anchor() == std::vector<Rational>(envelope.box.size());
  return fmt::format("the {} {}{}, scaled about {} by {}", is_box ? "box" : "largest ellipsoid in the box",
                     sides, held ? " (other states at equilibrium)" : "",
                     about_rest ? "the equilibrium"
                     : is_box   ? "its point nearest to the equilibrium"
                                : "its centre",
                     shown(envelope.scale, Rounding::down));
}

void describe_set(const Model& model, const LevelSet& set, std::vector<std::string>& lines) {
  if (!set.gamma) {
    lines.emplace_back("The equilibrium is stable, and the loop converges to it from every state.");
    return;
  }
  if (!set.is_determined(model)) {  // each unknown curve has a set of its own
    lines.push_back(set.envelope
                        ? fmt::format("The equilibrium is stable, and the loop converges to it from {}.",
                                      envelope_phrase(model, *set.envelope))
                        : "The equilibrium is stable; no states are named from which the loop converges.");
    return;
  }
  lines.push_back(
      fmt::format("The equilibrium is stable, and the loop converges to it from every state with V <= "
                  "{}, where V is the certificate's function of degree {}. That set is never left.",
                  shown(*set.gamma, Rounding::down), set.lyapunov.degree()));
  if (set.envelope) lines.push_back(fmt::format("That set holds {}.", envelope_phrase(model, *set.envelope)));
}

std::string enclosure_line(const Model& model, const std::vector<Interval>& enclosure) {
  std::string sides;
  for (size_t i = 0; i < enclosure.size(); ++i) {
    sides += fmt::format("{}{} in {}", i == 0 ? "" : ", ", model.states[i].name,
                         with_unit(shown_outwards(in_place(model.states[i], enclosure[i])), model.units[i]));
  }
  return fmt::format("{} a stable equilibrium with {}.",
                     model.constants().empty() ? "There is" : "For each value of the constants there is",
                     sides);
}

std::string time_phrase(const Model& model, const Rational& time) {
  if (model.continuous) return shown(time) + " s";
  return model.flows() && model.period ? shown(time * *model.period) + " s" : "step " + shown(time);
}

std::string window_phrase(const Model& model, const Window& window) {
  if (window.until == window.from) return "at " + time_phrase(model, window.from);
  const std::string every = model.flows() ? "at every instant" : "at every step";
  if (!window.until)
    return window.from == 0 ? every : fmt::format("{} from {} on", every, time_phrase(model, window.from));
  return fmt::format("{} from {} to {}", every, time_phrase(model, window.from),
                     time_phrase(model, *window.until));
}

void describe_transit(const Model& model, const Claim& claim, const Transit& transit,
                      std::vector<std::string>& lines) {
  const auto cells = std::ranges::count_if(transit.tree, &TreeNode::is_claimed);
  const bool at_stated = std::ranges::all_of(transit.equilibrium, [](const Interval& side) {
    return side == Interval{0, 0};
  });
  if (transit.converges() && !at_stated) lines.push_back(enclosure_line(model, transit.equilibrium));
  const std::string fate =
      transit.horizon ? fmt::format("The loop is followed up to {}, with no claim about any later time,",
                                    time_phrase(model, *transit.horizon))
      : !transit.converges() ? "The loop stays bounded for ever, though it need not converge,"
      : !at_stated           ? "The loop converges to it"
      : claim.set            ? "The loop also converges"
                             : "The equilibrium is stable, and the loop converges to it";
  lines.push_back(
      fmt::format("{} from every state of the certificate's {}. A trajectory may leave {} on its way.", fate,
                  cells == 1 ? "one cell" : fmt::format("{} cells", cells), cells == 1 ? "it" : "them"));
  lines.push_back(fmt::format("The cells hold {}.", envelope_phrase(model, transit.envelope)));
  for (const Transit::Bound& bound : transit.bounds) {
    lines.push_back(fmt::format("From every cell, {} lies in {} {}.", claim.outputs.at(bound.output),
                                shown_outwards(bound.range), window_phrase(model, bound.window)));
  }
}

std::string scope_line(const Model& model) {
  const std::string what =
      model.continuous           ? "this continuous-time model"
      : model.integrator.empty() ? "this discrete-time model"
      : !model.plant.empty()
          ? "this model's differential equations under its digital controller, between the samples too"
      : model.integrator == "zoh"
          ? "this discrete-time model, whose plant is sampled exactly"
          : fmt::format("this model as sampled by the integrator {}, not about its differential equations",
                        model.integrator);
  if (!model.rounded) return fmt::format("The claim is about {}, with its numbers exactly as typed.", what);
  return fmt::format(
      "The claim is about {}, with each irrational constant (such as pi) rounded once to a rational, "
      "to about {} digits.",
      what, model.digits);
}

std::optional<std::string> assumption_line(const Signal& signal, bool continuous) {
  const std::string range = shown(signal.range);
  if (signal.is_free_constant()) {
    return fmt::format("This holds for every constant {} in {}; it says nothing of one that changes.",
                       signal.name, range);
  }
  if (signal.kind == SignalKind::parameter && !signal.constant && !signal.reciprocal_of) {
    return fmt::format("This holds for every {} in {}, even if it changes {}.", signal.name, range,
                       continuous ? "in time" : "at each step");
  }
  if (signal.kind == SignalKind::sector) {
    return fmt::format("This holds for every nonlinearity {} in the sector {}, even if it changes in time.",
                       signal.name, range);
  }
  if (signal.kind == SignalKind::slope) {
    return fmt::format(
        "This holds for every nonlinearity {} that is fixed in time, passes through zero and has "
        "slopes in {}.",
        signal.name, range);
  }
  return std::nullopt;
}

}  // namespace

std::vector<std::string> describe(const Claim& claim) {
  const Model model = compile(claim);
  const Model& expanded = model.expansion ? *model.expansion : model;
  std::vector<std::string> lines;
  if (claim.set) describe_set(expanded, *claim.set, lines);
  if (claim.transit) describe_transit(model, claim, *claim.transit, lines);
  for (const Signal& signal : model.signals) {
    if (auto line = assumption_line(signal, model.flows())) lines.push_back(std::move(*line));
  }
  lines.push_back(model_line(claim.model));
  lines.push_back(equilibrium_line(model));
  lines.push_back(scope_line(claim.set || claim.older_transit ? expanded : model));
  return lines;
}

}  // namespace roacert
