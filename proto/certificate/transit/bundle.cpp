#include "proto/certificate/transit/bundle.h"

#include <utility>

namespace roacert::kernel {
namespace {

/// A side that is narrower than this share of its ends is a rounded number, and gets no symbol.
constexpr double kPointShare = 0x1p-44;
/// With more symbols of its own, a cell has no squares, as their number grows with the square.
constexpr size_t kMostSquared = 24;
/// Bounds the weights of all forms together, and so the memory: 270 MB.
constexpr size_t kMostWeights = size_t{1} << 25;
constexpr size_t kMostErrorSymbols = 8192;
/// A substep for which no tube is found is halved, this many times at most.
constexpr int kFurtherHalvings = 5;
/// While the substeps are calm, they are halved this many times less. More would widen the tubes of the
/// outputs.
constexpr int kSparedHalvings = 3;

}  // namespace

Watch watch_of(int output, const Window& window, const Rational& tick) {
  return {output, span_of(window.from / tick).low,
          window.until ? span_of(*window.until / tick).high : kInfinity};
}

Bundle::Bundle(const Tape& tape) : tape_(tape), machine_(tape), flow_(machine_) {}

std::vector<Form> Bundle::take_axes(const std::vector<Span>& sides, const CellEffort& effort) {
  effort_ = effort;
  steps_ = 0;
  others_.clear();
  waiting_.clear();
  own_axes_.clear();
  machine_.reset();
  const size_t most_errors = std::min(kMostErrorSymbols, kMostWeights / tape_.lines.size());
  Arithmetic::Symbols& symbols = machine_.arithmetic.symbols = {.most = most_errors};
  std::vector<Form> axes(sides.size());
  for (int axis = 0; axis < std::ssize(sides); ++axis) {
    axes[axis].set(sides[axis]);
    if (axes[axis].error <= kPointShare * sides[axis].size() + kTiny || !axes[axis].is_defined()) continue;
    machine_.arithmetic.name_error(axes[axis]);
    if (axes[axis].error == 0) own_axes_.push_back(axis);
  }
  symbols.own = symbols.count;
  symbols.squares = effort.squares && symbols.own <= kMostSquared;
  if (symbols.squares) symbols.count += symbols.own * (symbols.own + 1) / 2;
  symbols.count += flow_.take_symbols(symbols.count, effort.halvings);
  symbols.most = symbols.count + most_errors;
  return axes;
}

// What depends on the constants alone is worked out once, and its errors stay the same for the whole run.
void Bundle::take_constants(std::span<const Form> axes) {
  std::ranges::copy(axes.last(tape_.constants), machine_.forms.begin() + tape_.states);
  Arithmetic::Symbols& symbols = machine_.arithmetic.symbols;
  const size_t most = std::exchange(symbols.most, (symbols.count + symbols.most) / 2);
  machine_.run(tape_.steady);
  symbols.fixed = symbols.count;
  symbols.most = most;
}

void Bundle::start(const Cell& cell, const CellEffort& effort) {
  const FlushToZero flush;
  std::vector<Span> sides;
  sides.reserve(cell.size());
  for (int axis = 0; axis < cell.size(); ++axis) sides.emplace_back(cell.low[axis], cell.high[axis]);
  const std::vector<Form> axes = take_axes(sides, effort);
  std::copy_n(axes.begin(), tape_.states, machine_.forms.begin());
  take_constants(axes);
}

void Bundle::start(const Home& home, const Cell& part, const Cell& cell, const CellEffort& effort,
                   bool differences) {
  const FlushToZero flush;
  std::vector<Span> sides;
  sides.reserve(part.size() + tape_.constants);
  for (int k = 0; k < part.size(); ++k) sides.emplace_back(part.low[k], part.high[k]);
  for (int axis = tape_.states; axis < cell.size(); ++axis)
    sides.emplace_back(cell.low[axis], cell.high[axis]);
  const std::vector<Form> axes = take_axes(sides, effort);
  take_constants(axes);
  Arithmetic& arithmetic = machine_.arithmetic;
  std::vector<Form> offsets(differences ? 0 : tape_.constants);
  for (int c = 0; c < std::ssize(offsets); ++c)
    arithmetic.sum(offsets[c], -home.about[c], {{1, &constant(c)}});
  for (int i = 0; i < tape_.states; ++i) {
    std::vector<Term> terms;
    terms.reserve(sides.size());
    for (int k = 0; k < part.size(); ++k) terms.push_back({home.axes[k][i], &axes[k]});
    for (size_t c = 0; c < offsets.size(); ++c) terms.push_back({home.drift[c][i], &offsets[c]});
    Form& state = machine_.forms[i];
    arithmetic.sum(state, differences ? 0 : home.centre[i], terms);
    state.error = grown(state.error + home.margins[i]);
    state.seal();
  }
  machine_.tidy(effort.symbols, false);
}

Piece Bundle::take_piece() {
  const auto first = std::make_move_iterator(machine_.forms.begin());
  return {{first, first + tape_.states},
          machine_.arithmetic.symbols.count,
          std::move(machine_.arithmetic.symbols.ages)};
}

void Bundle::put_piece(Piece piece) {
  std::ranges::move(piece.states, machine_.forms.begin());
  machine_.arithmetic.symbols.count = piece.symbols;
  machine_.arithmetic.symbols.ages = std::move(piece.ages);
}

void Bundle::for_each_piece(const std::function<void(std::span<const Form>, Arithmetic&)>& visit) {
  const FlushToZero flush;
  Arithmetic& arithmetic = machine_.arithmetic;
  const size_t count = arithmetic.symbols.count;
  visit(std::span(machine_.forms).first(tape_.states), arithmetic);
  for (const Piece& piece : others_) {
    arithmetic.symbols.count = piece.symbols;
    visit(piece.states, arithmetic);
  }
  arithmetic.symbols.count = count;
}

Span Bundle::range(int state) const {
  Span values = machine_.forms[state].range;
  for (const Piece& piece : others_) values = values.hull(piece.states[state].range);
  return values;
}

template <typename Applies>
void Bundle::watch(Applies applies) {
  if (std::ranges::none_of(watches, applies)) return;
  machine_.run_watched();
  for (Watch& each : watches) {
    if (applies(each)) each.seen = each.seen.hull(machine_.forms[tape_.outputs[each.output]].range);
  }
  if (observer != nullptr) observer->see(machine_, tape_.watched);
}

void Bundle::watch_instant() {
  const auto now = static_cast<double>(steps_);
  watch([&](const Watch& each) { return each.from <= now && now <= each.until; });
}

void Bundle::look() {
  const FlushToZero flush;
  const std::vector<double> sizes = machine_.sizes;
  for (size_t seen = 0; seen <= others_.size(); ++seen) {
    const size_t count = machine_.arithmetic.symbols.count;
    if (!tape_.flowing.empty()) machine_.run(tape_.sampled);
    watch_instant();
    machine_.arithmetic.symbols.count = count;
    // One whole turn leaves the pieces as they were.
    others_.insert(others_.begin(), take_piece());
    put_piece(std::move(others_.back()));
    others_.pop_back();
  }
  machine_.sizes = sizes;
}

// The machine goes on with the runs in which the test holds, and the others wait.
void Bundle::fork(int test, Sides& sides) {
  --forks_left_;
  Arithmetic& arithmetic = machine_.arithmetic;
  const Form v = machine_.forms[tape_.lines[test].a];
  const std::span states = std::span(machine_.forms).first(tape_.states);
  auto& [other, other_sides] = waiting_.emplace_back(Piece{{states.begin(), states.end()}}, sides);
  narrow(arithmetic, other.states, tape_.core, v, {-kInfinity, 0});
  other.symbols = arithmetic.symbols.count;
  other.ages = arithmetic.symbols.ages;
  other_sides.emplace_back(test, false);
  narrow(arithmetic, states, tape_.core, v, {0, kInfinity});
  sides.emplace_back(test, true);
}

void Bundle::run_sampled(Sides& sides) {
  for (size_t k = 0; k < tape_.sampled.size();) {
    const int line = tape_.sampled[k++];
    machine_.run(line);
    if (effort_.pieces == 1 || tape_.lines[line].kind != Operation::Kind::test) continue;
    Form& holds = machine_.forms[line];
    if (const auto side = std::ranges::find(sides, line, &Sides::value_type::first); side != sides.end()) {
      holds.set(side->second ? 1 : 0);
    } else if (forks_left_ > 0 && holds.is_defined() && holds.range.low < holds.range.high) {
      fork(line, sides);
      k = 0;  // the states are narrower now, so the lines are worked out again
    }
  }
  if (observer != nullptr) observer->see(machine_, tape_.sampled);
}

// The times are whole numbers below 2^31 and their halves down to 2^-21, which are all doubles. A substep
// stands for the times before its end, as a held value may jump there. A window that ends at a sample is
// served by `step_piece`, at that instant alone.
bool Bundle::flow(double from, double length, int halvings) {
  machine_.tidy(effort_.symbols, true);
  const bool is_sample = from == static_cast<double>(steps_);
  const auto in_tube = [&] {
    if (observer != nullptr) observer->see(machine_, tape_.rates);
    watch([&](const Watch& each) {
      return each.from < from + length && (is_sample ? from < each.until : from <= each.until);
    });
  };
  const bool is_long = halvings < effort_.halvings;
  const bool is_tried = !is_long || (flow_.was_calm() && halvings >= effort_.halvings - kSparedHalvings);
  if (is_tried && flow_.advance(length, is_long, in_tube)) return true;
  return halvings < effort_.halvings + kFurtherHalvings && flow(from, length / 2, halvings + 1) &&
         flow(from + length / 2, length / 2, halvings + 1);
}

void Bundle::take_next_values() {
  std::vector<Form>& forms = machine_.forms;
  for (const auto& [first, last, entry] : tape_.shifts) {
    std::rotate(&forms[first], &forms[entry == last ? first + 1 : last], &forms[last] + 1);
    machine_.arithmetic.work += 16 * (last - first);
  }
  for (const int i : tape_.core) {
    if (!std::ranges::binary_search(tape_.flowing, i)) std::swap(forms[i], forms[tape_.next[i]]);
  }
}

bool Bundle::step_piece(Sides sides) {
  const bool flows = !tape_.flowing.empty();
  // A piece that has just been split off was watched with the whole.
  if (!flows && sides.empty()) watch_instant();
  run_sampled(sides);
  if (flows) {
    const auto now = static_cast<double>(steps_);
    watch([&](const Watch& each) { return each.until == now && each.from <= now; });
    if (!flow(now, 1, 0)) return false;
  }
  take_next_values();
  machine_.tidy(effort_.symbols, false);
  return std::ranges::all_of(tape_.core, [&](int i) { return machine_.forms[i].is_defined(); });
}

bool Bundle::step() {
  const FlushToZero flush;
  forks_left_ = 2 * effort_.pieces;
  for (Piece& piece : others_) waiting_.emplace_back(std::move(piece), Sides());
  others_.clear();
  // The machine holds one piece at a time. Those that have had their step go to `others_`, and a fork adds to
  // `waiting_`.
  Sides sides;
  while (true) {
    if (!step_piece(std::exchange(sides, {}))) return false;
    if (waiting_.empty()) break;
    others_.push_back(take_piece());
    put_piece(std::move(waiting_.back().first));
    sides = std::move(waiting_.back().second);
    waiting_.pop_back();
  }
  while (std::ssize(others_) >= effort_.pieces) {
    others_.push_back(take_piece());
    join_nearest(others_, tape_.core, machine_.arithmetic.symbols.fixed);
    put_piece(std::move(others_.back()));
    others_.pop_back();
    machine_.tidy(effort_.symbols, false);
  }
  ++steps_;
  return std::ranges::all_of(tape_.core, [&](int i) { return range(i).is_bounded(); });
}

}  // namespace roacert::kernel
