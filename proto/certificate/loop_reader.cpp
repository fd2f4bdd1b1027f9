#include <algorithm>

#include "proto/certificate/names.h"
#include "proto/certificate/reading.h"

namespace roacert {
namespace {

// Those of a job.
constexpr size_t kMostStates = 64;
constexpr size_t kMostSignals = 256;
constexpr size_t kMostGraphStates = 8192;
constexpr size_t kMostLines = 20'000;
constexpr size_t kMostOutputs = 128;

bool flag(const Field& field, std::string_view key) {
  const auto given = field.optional(key);
  return given && given->boolean();
}

void read_parameter(const Field& field, const Loop& loop, Signal& signal) {
  only_keys(field, {"kind", "name", "range", "constant", "remainder", "reciprocal_of", "offset"});
  if (signal.range.low == signal.range.high) field.required("range").fail("must have a width");
  signal.constant = flag(field, "constant");
  signal.remainder = flag(field, "remainder");
  if (signal.remainder && !signal.constant) field.required("remainder").fail("applies only to a constant");
  const auto source = field.optional("reciprocal_of");
  if (!source) return;
  signal.reciprocal_of = static_cast<int>(source->integer(0, loop.signal_count() - 1));
  signal.offset = rational(field.required("offset"));
  const Signal& p = loop.signals[*signal.reciprocal_of];
  const Interval divisor = p.range + Interval{signal.offset, signal.offset};
  if (p.kind != SignalKind::parameter || p.constant != signal.constant || divisor.contains(0) ||
      signal.range != Interval{1 / divisor.high, 1 / divisor.low}) {
    source->fail("must be a parameter whose reciprocal has this range, and is constant if this is");
  }
}

Elementary read_function(const Field& field) {
  const std::optional<Elementary> function = elementary_named(field.string());
  if (!function) field.fail("is not known");
  return *function;
}

/// Whether it is 0 or 1 by the way that it is made. `loop` has the signals that it may hold.
bool is_condition(const Polynomial& p, const Loop& loop, const std::vector<bool>& conditions) {
  const Polynomial plain = p.constant() == 1 ? 1 - p : p;
  if (plain.is_zero()) return true;
  const int line = plain.degree() == 1 ? plain.variables().back() - loop.state_count() : -1;
  return line >= 0 && line < std::ssize(conditions) && conditions[line] &&
         plain == Polynomial::variable(loop.state_count() + line);
}

void read_graph_line(const Field& field, const PolynomialReader& reader, Signal& signal) {
  if (signal.kind == SignalKind::limit) {
    only_keys(field, {"kind", "argument", "low", "high"});
    if (field.optional("low")) signal.limits.low = rational(field.required("low"));
    if (field.optional("high")) signal.limits.high = rational(field.required("high"));
    if (signal.limits.low && signal.limits.high && *signal.limits.low > *signal.limits.high)
      field.fail("its limits must not cross");
  } else if (signal.kind == SignalKind::curve) {
    only_keys(field, {"kind", "argument", "function"});
    signal.function = read_function(field.required("function"));
  } else if (signal.kind == SignalKind::max || signal.kind == SignalKind::choice) {
    only_keys(field, {"kind", "argument", "others"});
    for (const Field& other : field.required("others").items(signal.kind == SignalKind::max ? 1 : 2))
      signal.others.push_back(reader.polynomial(other));
  } else {
    only_keys(field, {"kind", "argument"});
  }
}

/// `loop` has the earlier signals.
Signal read_signal(const Field& field, const Loop& loop, const PolynomialReader& reader) {
  Signal signal{static_cast<SignalKind>(word_index(field.required("kind"), kSignalNames))};
  if (signal.kind != SignalKind::parameter) signal.argument = reader.polynomial(field.required("argument"));
  if (is_graph_kind(signal.kind)) {
    read_graph_line(field, reader, signal);
  } else if (signal.kind == SignalKind::relu) {
    only_keys(field, {"kind", "argument", "implicit"});
    signal.implicit = flag(field, "implicit");
  } else if (signal.kind == SignalKind::step) {
    only_keys(field, {"kind", "argument"});
  } else if (signal.kind == SignalKind::smooth) {
    only_keys(field, {"kind", "argument", "function", "offset"});
    signal.function = read_function(field.required("function"));
    signal.offset = rational(field.required("offset"));
    if (!is_defined_on(signal.function, {signal.offset, signal.offset}))
      field.required("offset").fail("must be " + std::string(domain_in_words(signal.function)));
  } else {
    signal.name = field.required("name").string();
    signal.range = read_ends(field.required("range"));
    if (signal.kind == SignalKind::parameter) {
      read_parameter(field, loop, signal);
    } else {
      only_keys(field, {"kind", "argument", "name", "range"});
    }
  }
  return signal;
}

/// An argument holds earlier variables. That of a layer's ReLU may also hold the layer's, each on its own.
void require_order(const Field& field, const Loop& loop) {
  const std::vector<int> layer = loop.implicit_layer().signals;
  if (!layer.empty() && layer.back() - layer.front() + 1 != std::ssize(layer)) {
    field.fail("the ReLUs of an implicit layer must be consecutive");
  }
  const int n = loop.state_count();
  for (int j = 0; j < loop.signal_count(); ++j) {
    const bool implicit = loop.signals[j].implicit;
    loop.signals[j].for_each_operand([&](const Polynomial& operand) {
      for (const auto& [monomial, numerator] : operand.terms()) {
        if (monomial.degree() == 0 || monomial.factors().back() < n + (implicit ? layer.front() : j))
          continue;
        if (implicit && monomial.degree() == 1 && monomial.factors().back() <= n + layer.back()) continue;
        field.items()[j].fail("its argument must hold only earlier signals");
      }
    });
  }
}

void require_fit_kinds(const Field& field, const Loop& loop) {
  std::vector<bool> conditions;
  const auto is_binary = [&](const Polynomial& p) { return is_condition(p, loop, conditions); };
  for (const Signal& signal : loop.signals) {
    const auto fail = [&](const char* rule) { field.items()[conditions.size()].fail(rule); };
    if (is_graph_kind(signal.kind) && !loop.is_graph()) fail("is of a kind that only a graph has");
    if (signal.kind == SignalKind::step && loop.is_graph()) fail("is of a kind that a graph does not have");
    if (signal.kind == SignalKind::held && loop.plant.empty()) fail("is held, but there is no plant");
    if (signal.kind == SignalKind::choice && !is_binary(signal.argument)) fail("its argument must be a test");
    conditions.push_back(
        signal.kind == SignalKind::test || (signal.kind == SignalKind::held && is_binary(signal.argument)) ||
        (signal.kind == SignalKind::choice && std::ranges::all_of(signal.others, is_binary)));
  }
}

}  // namespace

Loop read_loop(const Field& field, bool is_graph) {
  is_graph ? only_keys(field, {"states", "signals", "next", "derivative", "outputs", "plant", "rests"})
           : only_keys(field, {"states", "signals", "next", "derivative", "outputs"});
  Loop loop;
  for (const Field& state : at_most(field.required("states"), is_graph ? kMostGraphStates : kMostStates)) {
    only_keys(state, {"name", "equilibrium"});
    loop.states.push_back({state.required("name").string(), rational(state.required("equilibrium"))});
  }
  if (loop.states.empty()) field.required("states").fail("must have a state");
  const std::vector<Field> signals = at_most(field.required("signals"), is_graph ? kMostLines : kMostSignals);
  const PolynomialReader reader('x', loop.state_count(), static_cast<int>(signals.size()));
  for (const Field& signal : signals) loop.signals.push_back(read_signal(signal, loop, reader));
  require_order(field.required("signals"), loop);

  loop.continuous = field.optional("derivative").has_value();
  if (is_graph) loop.resting = field.required("rests").boolean();
  if (const auto plant = field.optional("plant")) {
    if (loop.continuous) plant->fail("applies only to a sampled loop");
    for (const Field& state : plant->items())
      loop.plant.push_back(static_cast<int>(
          state.integer(loop.plant.empty() ? 0 : loop.plant.back() + 1, loop.state_count() - 1)));
  }
  require_fit_kinds(field.required("signals"), loop);
  if (loop.continuous && field.optional("next")) field.fail("must not have both next and derivative");
  if (loop.continuous && std::ranges::count(loop.signals, SignalKind::step, &Signal::kind) > 0)
    field.fail("must not have a step in continuous time");
  for (const Field& item : field.required(loop.continuous ? "derivative" : "next").items(loop.states.size()))
    loop.next.push_back(reader.polynomial(item));
  if (const auto outputs = field.optional("outputs")) {
    for (const Field& item : at_most(*outputs, kMostOutputs)) loop.outputs.push_back(reader.polynomial(item));
  }
  return loop;
}

}  // namespace roacert
