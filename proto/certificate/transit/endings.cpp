// A home is a trap: each of its cells is back in it after one step or more. A run that is in it once is then
// for ever within the steps of those cells, so whatever holds on these steps holds for all time.
//
// That includes the ranges of the loop's lines, which bound its slopes. If the difference of two runs shrinks
// with any such slopes, then all runs approach each other. A run and the same run a little later do so too,
// so they tend to one equilibrium. It lies strictly inside the trap, which makes it stable.
#include "proto/certificate/transit/endings.h"

#include "proto/loop/at_origin.h"

namespace roacert::kernel {
namespace {

/// Shorter than any substep, so that a window which ends this much before a step holds none of that step.
constexpr double kJustBefore = 0x1p-22;
/// The threads share one account, so a cheap step is not billed alone.
constexpr long kStepsPerBill = 64;

/// Its one output is V / gamma, from the states. A global claim has no gamma, and the output 0.
Tape level_tape(const Claim& claim) {
  const LevelSet& set = claim.set.value();
  Loop loop = set.extended(claim.expanded());
  const int n = loop.state_count();
  const Matrix inverse = set.coordinates.inverse().value();
  std::vector<Polynomial> images(loop.variable_count());
  for (int j = 0; j < std::ssize(set.signal_scales); ++j)
    images[n + j] = Polynomial::variable(n + j) * Rational(1 / set.signal_scales[j]);
  for (int i = 0; i < n; ++i) {
    Polynomial z;
    for (int j = 0; j < n; ++j) z += Polynomial::variable(j) * inverse(i, j);
    images[i] = Polynomial::variable(loop.variable_count());
    loop.signals.push_back({.kind = SignalKind::sum, .argument = z});
  }
  loop.outputs = {set.gamma ? set.lyapunov.compose(images) * Rational(1 / *set.gamma) : Polynomial()};
  loop.next.assign(n, Polynomial());
  loop.continuous = false;
  return tape_of(loop, 1, false);
}

void check_contraction(const Tape& differences, const Home& home, const Cell& cell, const CellEffort& effort,
                       const std::function<void(double)>& spend) {
  Bundle bundle(differences);
  const Cell box = difference_box(home);
  bundle.start(home, box, cell, effort, true);
  take_steps(bundle, home.contraction, spend);
  const Placement end = place(bundle, home, true).front();
  bool shrinks = home.contraction > 0;
  for (int k = 0; k < box.size(); ++k)
    shrinks = shrinks && box.low[k] < end.coordinates.low[k] && end.coordinates.high[k] < box.high[k];
  for (size_t i = 0; i < home.margins.size(); ++i) shrinks = shrinks && end.distances[i] < home.margins[i];
  insist(shrinks, "the runs in a home are not shown to approach each other");
}

}  // namespace

std::vector<Placement> place(Bundle& bundle, const Home& home, bool differences) {
  const Tape& tape = bundle.tape();
  std::vector<Placement> placements;
  bundle.for_each_piece([&](std::span<const Form> states, Arithmetic& arithmetic) {
    std::vector<Form> offsets(differences ? 0 : tape.constants);
    for (int c = 0; c < std::ssize(offsets); ++c)
      arithmetic.sum(offsets[c], -home.about[c], {{1, &bundle.constant(c)}});
    std::vector<Form> apart(states.size());
    std::vector<Term> terms;
    for (size_t i = 0; i < states.size(); ++i) {
      terms = {{1, &states[i]}};
      for (size_t c = 0; c < offsets.size(); ++c) terms.push_back({-home.drift[c][i], &offsets[c]});
      arithmetic.sum(apart[i], differences ? 0 : -home.centre[i], terms);
      if (tape.next[i] >= 0) arithmetic.name_error(apart[i]);
    }
    Placement& placement = placements.emplace_back();
    std::vector<Form> coordinates(home.axes.size());
    for (size_t k = 0; k < coordinates.size(); ++k) {
      terms.clear();
      for (size_t i = 0; i < states.size(); ++i) {
        if (home.readers[k][i] != 0) terms.push_back({home.readers[k][i], &apart[i]});
      }
      arithmetic.sum(coordinates[k], 0, terms);
      placement.coordinates.low.push_back(coordinates[k].range.low);
      placement.coordinates.high.push_back(coordinates[k].range.high);
    }
    Form rest;
    for (size_t i = 0; i < states.size(); ++i) {
      terms = {{1, &apart[i]}};
      for (size_t k = 0; k < coordinates.size(); ++k) terms.push_back({-home.axes[k][i], &coordinates[k]});
      arithmetic.sum(rest, 0, terms);
      placement.distances.push_back(rest.range.size());
    }
  });
  return placements;
}

bool HomeTest::holds(const Placement& placement) const {
  return std::ranges::equal(placement.distances, home_.margins, std::less()) &&
         cells_.holds(placement.coordinates.low, placement.coordinates.high);
}

bool HomeTest::holds(Bundle& bundle) const {
  return std::ranges::all_of(place(bundle, home_),
                             [&](const Placement& placement) { return holds(placement); });
}

LevelTest::LevelTest(const Claim& claim) : tape_(level_tape(claim)), machine_(tape_) {}

double LevelTest::level(Bundle& bundle) {
  double highest = 0;
  bundle.for_each_piece([&](std::span<const Form> states, Arithmetic& arithmetic) {
    machine_.arithmetic.symbols = arithmetic.symbols;
    std::ranges::copy(states, machine_.forms.begin());
    machine_.reset();
    machine_.run(tape_.steady);
    machine_.run_watched();
    arithmetic.work += std::exchange(machine_.arithmetic.work, 0);
    highest = std::max(highest, machine_.forms[tape_.outputs[0]].range.high);
  });
  return highest;
}

void LineRanges::see(const Machine& machine, std::span<const int> lines) {
  if (lines.data() == machine.tape.watched.data()) return;  // the outputs move no state
  const auto keep = [&](int line) { ranges[line] = ranges[line].hull(machine.forms[line].range); };
  for (const int line : lines) {
    const Operation& operation = machine.tape.lines[line];
    if (operation.kind == Operation::Kind::sum) continue;
    keep(line);
    operation.for_each_operand(keep);
  }
}

Cell difference_box(const Home& home) {
  Cell box;
  for (int k = 0; k < home.root.size(); ++k) {
    box.high.push_back((home.root.high[k] - home.root.low[k]) / 2);
    box.low.push_back(-box.high.back());
  }
  return box;
}

const CellEffort& effort_of(const TreeNode& leaf, std::span<const CellEffort> efforts) {
  insist(leaf.effort < std::ssize(efforts), "a cell names an effort that is not listed");
  return efforts[leaf.effort];
}

void take_steps(Bundle& bundle, long steps, const std::function<void(double)>& spend) {
  double paid = bundle.work();
  for (long left = steps; left > 0; --left) {
    insist(bundle.step(), "a cell overflows, or leaves a function's domain");
    const bool is_due = left % kStepsPerBill == 1 || !bundle.tape().flowing.empty();  // the last step is
    if (!is_due) continue;
    spend(bundle.work() - paid);
    paid = bundle.work();
  }
}

void billed(Bundle& bundle, const std::function<void(double)>& spend, const std::function<void()>& act) {
  const double before = bundle.work();
  act();
  spend(bundle.work() - before);
}

// A sector bounds only the difference from a run in which its argument is 0.
HomeCheck::HomeCheck(const Loop& loop, const Tape& tape)
    : loop_(loop), tape_(tape), rests_(rests_with_its_sectors(loop)) {}

bool HomeCheck::holds_origin(const Home& home, const Cell& cell) const {
  Cell origin = cell;
  std::fill_n(origin.low.begin(), tape_.states, 0);
  std::fill_n(origin.high.begin(), tape_.states, 0);
  Bundle bundle(tape_);
  bundle.start(origin, {.symbols = 1});
  return HomeTest(home).holds(bundle);
}

HomeFacts HomeCheck::check(const Home& home, const Cell& cell, std::span<const CellEffort> efforts,
                           bool converges, const std::function<void(double)>& spend) const {
  const HomeTest inside(home);
  const int outputs = static_cast<int>(tape_.outputs.size());
  HomeFacts facts{std::vector(outputs, Span::none()), std::vector(outputs, Span::none()),
                  std::vector(tape_.states, Span::none())};
  Bundle bundle(tape_);
  LineRanges lines(tape_);
  CellEffort last_effort;
  walk_tree(home.tree, home.root, home.root.size(), [&](const TreeNode& leaf, const Cell& part, int) {
    if (leaf.kind == TreeNode::Kind::open) return;
    insist(leaf.kind == TreeNode::Kind::at_home && leaf.steps > 0,
           "a cell of a home must return to it after one step or more");
    last_effort = effort_of(leaf, efforts);
    billed(bundle, spend, [&] { bundle.start(home, part, cell, last_effort); });
    // Each output is watched for one return: from the start, and again from the lead.
    bundle.watches.clear();
    for (const long from : {0L, home.lead}) {
      for (int k = 0; k < outputs; ++k)
        bundle.watches.push_back(
            {k, static_cast<double>(from), static_cast<double>(from + leaf.steps) - kJustBefore});
    }
    bundle.observer = converges ? &lines : nullptr;
    take_steps(bundle, leaf.steps, spend);
    billed(bundle, spend, [&] { insist(inside.holds(bundle), "a cell of a home does not return to it"); });
    bundle.observer = nullptr;
    take_steps(bundle, home.lead, spend);
    for (int k = 0; k < outputs; ++k) {
      facts.at_once[k] = facts.at_once[k].hull(bundle.watches[k].seen);
      facts.after_lead[k] = facts.after_lead[k].hull(bundle.watches[outputs + k].seen);
    }
    for (int i = 0; i < tape_.states; ++i) facts.equilibrium[i] = facts.equilibrium[i].hull(bundle.range(i));
  });
  insist(last_effort.symbols > 0, "a home has no cell");
  if (!converges) {
    facts.equilibrium.clear();
    return facts;
  }

  // Runs that meet different unknowns need not approach each other. But each approaches one that rests
  // whatever it meets.
  insist(rests_ || !loop_.changes(), "convergence is claimed, though something that changes moves the loop");
  insist(!(rests_ || loop_.rests()) || holds_origin(home, cell),
         "a home does not hold the stated equilibrium");
  last_effort.pieces = 1;
  check_contraction(difference_tape(tape_, lines.ranges), home, cell, last_effort, spend);
  if (rests_) facts.equilibrium.assign(tape_.states, 0);
  return facts;
}

}  // namespace roacert::kernel
