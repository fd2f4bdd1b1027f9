// A home is laid round the simulated runs once they have settled. If that fails, the runs may only have been
// too wide still, so later stages are tried while the runs keep shrinking.
#include "server/search/transit/site.h"

#include "server/search/transit/traps.h"

namespace roacert::transit {
namespace {

/// The runs have settled when two stages in a row each change by less than this share of the states' sizes.
/// Runs that are kept moving cover their ranges only roughly in a stage, so they get the second share.
constexpr double kSettled = 0.03;
constexpr double kSettledRoughly = 0.25;
/// They must also have had this many time constants, of the slowest mode that has no coordinate of its own.
constexpr double kLeastTimeConstants = 2;
/// Runs that hardly move, but are far from the equilibrium, linger at the edge of its basin. They get this
/// many times as long.
constexpr long kLongestLinger = 200;
/// A box must be back within this many.
constexpr double kReturnTimeConstants = 4;
/// Where no mode is known, runs get this many steps at least, and never more than the second number.
constexpr long kLeastBlindSteps = 200;
constexpr long kMostSteps = 30'000'000;
/// Runs that are still outside the limits are waited for this many times as long as they took to settle, or
/// as a requirement waits.
constexpr long kPatience = 6;
/// Runs are not followed until a slow mode has died away if its time constant is more steps than this.
constexpr double kLongTail = 15'000;
/// A box may take this share of a slow mode's time constant to return, up to the second number of steps. What
/// leaks into that mode does so once, and the longer the return, the less room it needs.
constexpr double kSlowReturnShare = 0.5;
constexpr double kLongestSlowReturn = 4000;
/// Where a constant is to blame, halving it does more than waiting, so two are tried at most.
constexpr int kMostFrames = 4;
/// Each is a symbol of the home's own, and they all have squares.
constexpr size_t kMostAxes = 8;
/// A union's cells multiply with its axes.
constexpr size_t kMostGridAxes = 4;
constexpr int kMostGridParts = 100;
/// Under a gust, unions get this many seconds. Those that close do so sooner, and an
/// ellipsoid of the older engine often serves where none does.
constexpr double kGustUnionWork = 0.5;
/// Once a home meets the limits, a tighter one gets this many seconds. A union gets the second number, as its
/// first grids are far too coarse.
constexpr double kTighteningWork = 0.03;
constexpr double kUnionTighteningWork = 0.2;
/// The steps of a differential equation are halved until a single run stays thinner than this share of the
/// sizes.
constexpr double kThinRun = 0.004;
constexpr double kLostRun = 100;
constexpr int kMostHalvings = 12;
constexpr int kMoreSymbols = 2;
/// Runs of more steps than this go through so many reductions that they start with twice the symbols.
constexpr long kManySteps = 2000;
/// Under a gust or a quantiser, the errors are the bound itself, so they are merged far less.
constexpr int kNoisySymbols = 5;
/// A flow keeps as many symbols as this many substeps make, up to the second number. Otherwise each substep
/// is followed by a reduction, and their losses add up.
constexpr long kSubstepsKept = 9;
constexpr long kMostFlowSymbols = 220;

constexpr int kTrapPieces = 8;

/// A constant is cut to the first share of its range before a union is tried, and to the second before a home
/// may break a limit.
constexpr double kNarrow = 1.0 / 15;
constexpr double kNarrowest = 1.0 / 200;

class SiteSearch {
 public:
  SiteSearch(const Course& course, const Cell& cell, const Deadline& deadline)
      : course_(course),
        cell_(cell),
        deadline_(deadline),
        survey_(course, cell),
        site_{.effort = course.first_effort()} {}

  Site run() && {
    site_.is_usable = course_.ending == Course::Ending::horizon ? survey_horizon() : settle();
    if (site_.is_usable && !course_.tape.flowing.empty()) choose_halvings();
    const auto is_noise = [](const kernel::Operation& line) {
      return line.kind == kernel::Operation::Kind::floor;
    };
    const bool is_noisy = course_.loop.changes() || std::ranges::any_of(course_.tape.lines, is_noise);
    const int multiple = is_noisy                                            ? kNoisySymbols
                         : site_.steps << site_.effort.halvings > kManySteps ? kMoreSymbols
                                                                             : 1;
    const kernel::Tape& tape = course_.tape;
    const auto made = std::ssize(tape.flowing) +
                      std::ranges::count_if(tape.rates, [&](int line) { return tape.lines[line].is_shared; });
    const int for_flow = static_cast<int>(std::min(kMostFlowSymbols, kSubstepsKept * made));
    site_.effort.symbols = std::clamp(multiple * site_.effort.symbols, for_flow, kMostSymbols);
    if (site_.is_usable && course_.ending != Course::Ending::horizon && !course_.ends_in_set) {
      find_home();
      site_.is_usable = site_.home.has_value();
    }
    return std::move(site_);
  }

 private:
  void measure() {
    site_.steps = survey_.steps();
    site_.sizes = survey_.extents();
    const Point& typical = course_.problem.linear.scale;
    for (size_t i = 0; i < site_.sizes.size(); ++i) {
      double& size = site_.sizes[i];
      if (settling_ && !survey_.samples().empty())
        size = std::max(size, std::abs(settling_->centre[i] - survey_.samples().back().state[i]));
      // A state that these runs never move may still be moved by others.
      if (!(size > 1e-9 * typical[i])) size = typical[i];
    }
  }

  bool survey_horizon() {
    const long last = course_.horizon_steps();
    while (survey_.steps() < last && survey_.next_stage(deadline_, last)) continue;
    measure();
    return true;
  }

  /// How long a box may take to return.
  long return_steps() const {
    long longest =
        settling_ ? 1 + static_cast<long>(kReturnTimeConstants / settling_->rate) : site_.steps / 2;
    for (const kernel::Tape::Shift& shift : course_.tape.shifts)
      longest = std::max<long>(longest, 3L * (shift.last - shift.first));
    if (settling_ && !settling_->slow.empty())
      longest = std::max(longest, static_cast<long>(std::min(kSlowReturnShare / settling_->slow[0].rate,
                                                             kLongestSlowReturn)));
    return longest + 2 * std::ssize(course_.tape.core);
  }

  bool settle() {
    const bool keeps_moving = course_.ending == Course::Ending::bounded;
    long first_calm = 0;
    for (int calm = 0; survey_.steps() < kMostSteps && survey_.next_stage(deadline_);) {
      measure();
      calm = survey_.change(site_.sizes) < (keeps_moving ? kSettledRoughly : kSettled) ? calm + 1 : 0;
      const bool is_long = static_cast<double>(survey_.steps()) > kLongTail / 8;
      if (!settling_ && (calm >= 2 || is_long))
        settling_ = find_settling(course_, cell_, survey_.samples().back().state, site_.sizes);
      measure();
      const bool has_tail = settling_ && !settling_->slow.empty() && settling_->slow[0].rate * kLongTail < 1;
      if (calm < 2 && !(has_tail && fast_distance(survey_, cell_, *settling_, site_.sizes) < kSettled))
        continue;
      if (first_calm == 0) first_calm = survey_.steps();
      const bool lingers = settling_ && !keeps_moving &&
                           fast_distance(survey_, cell_, *settling_, site_.sizes) > kSettledRoughly;
      if (lingers && survey_.steps() < kLongestLinger * first_calm) continue;
      const double least = settling_ ? kLeastTimeConstants / settling_->rate : kLeastBlindSteps;
      if (static_cast<double>(survey_.steps()) >= least && (!keeps_moving || settling_ || calm > 3))
        return true;
    }
    return false;
  }

  void choose_halvings() {
    kernel::Bundle bundle(course_.tape);
    // A corner, as the middle may be at rest.
    Cell point = middle_of(cell_);
    const Point corner =
        course_.problem.box.clamped({cell_.high.begin(), cell_.high.begin() + course_.states()});
    std::ranges::copy(corner, point.low.begin());
    point.high = point.low;
    double before = HUGE_VAL;
    for (CellEffort& effort = site_.effort; effort.halvings < kMostHalvings && !deadline_.passed();
         ++effort.halvings) {
      bundle.start(point, effort);
      double width = 0;
      while (bundle.steps() < site_.steps && width < kLostRun) {
        if (!bundle.step()) width = HUGE_VAL;
        for (const int i : course_.tape.core)
          width = std::max(width, bundle.range(i).radius() / site_.sizes[i]);
      }
      // What no halving takes away comes from the unknowns.
      if (width < kThinRun || (width < kLostRun && width > 0.8 * before)) break;
      before = width;
    }
    site_.work += bundle.work() / kWorkPerSecond;
  }

  /// Keeps the better home, and says whether the search for one is over.
  bool keep(std::optional<FoundHome> found, const TrapBuilder& builder, double patience) {
    const auto excesses = [&](const FoundHome& home) {
      return std::pair(builder.excess(home, false), builder.excess(home, true));
    };
    if (found && (!site_.home || excesses(*found) < excesses(*site_.home))) site_.home = std::move(found);
    if (!site_.home || builder.excess(*site_.home, false) > 0) return false;
    return builder.excess(*site_.home, true) == 0 || builder.work() > patience;
  }

  Home frame(size_t axes) const { return frame_round(course_, cell_, survey_, settling_, site_.sizes, axes); }

  /// How wide the last stage's runs are about their centre, in shares of the sizes.
  double width_of(const Home& home) const {
    double widest = 0;
    for (const int i : course_.tape.core) widest = std::max(widest, width_along(home, i) / site_.sizes[i]);
    return widest;
  }

  void wait_for_limits() {
    double latest = static_cast<double>(site_.steps);
    for (const kernel::Watch& watch : course_.watches()) latest = std::max(latest, watch.from);
    while (!survey_.meets_limits() && static_cast<double>(survey_.steps()) < kPatience * latest &&
           survey_.next_stage(deadline_))
      continue;
  }

  bool try_boxes(TrapBuilder& builder) {
    double before = HUGE_VAL;
    for (int frames = 0; frames < (builder.worst_axis() < 0                         ? kMostFrames
                                   : site_.home || builder.work() < kTighteningWork ? 2
                                                                                    : 1);
         ++frames) {
      for (int stages = 0; stages < 2 && frames > 0; ++stages) survey_.next_stage(deadline_);
      if (survey_.samples().empty()) break;
      const Home home = frame(kMostAxes);
      const bool has_shrunk = width_of(home) < 0.7 * before;
      before = width_of(home);
      if (!has_shrunk) {
        if (builder.effort != site_.effort) break;
        builder.effort.symbols *= kMoreSymbols;
        if (builder.met_switch() && course_.tape.core.size() <= kMostStatesInPieces)
          builder.effort.pieces = kTrapPieces;
      }
      const std::optional<FoundHome> last = site_.home;
      const bool is_over = keep(builder.grow_box(home, settling_, return_steps() * (has_shrunk ? 1 : 2)),
                                builder, kTighteningWork);
      if (site_.home && (!last || last->home.root.low != site_.home->home.root.low))
        site_.steps = survey_.steps();
      if (is_over) return true;
    }
    return site_.home && builder.excess(*site_.home, false) == 0;
  }

  void try_unions(TrapBuilder& builder) {
    if (survey_.samples().empty() || frame(kMostAxes).root.size() > static_cast<int>(kMostGridAxes) + 2)
      return;
    const Home home = frame(kMostGridAxes);
    builder.effort.symbols = site_.effort.symbols;
    const double most_work = course_.loop.changes() ? builder.work() + kGustUnionWork : HUGE_VAL;
    for (int parts = 8; parts <= kMostGridParts && builder.work() < most_work; parts += parts / 2) {
      if (keep(builder.grow_union(home, survey_, parts, 1 + return_steps() / 4, most_work), builder,
               kUnionTighteningWork))
        return;
    }
  }

  void find_home() {
    wait_for_limits();
    const bool may_meet_limits = survey_.meets_limits();
    TrapBuilder builder(course_, cell_, site_, deadline_);
    const bool is_found = try_boxes(builder);
    site_.axis = builder.worst_axis();
    if (site_.home && course_.enlarges_homes) site_.home = builder.enlarge_box(*site_.home, return_steps());
    if (!is_found && course_.ending == Course::Ending::bounded && (site_.axis < 0 || is_narrow(kNarrow)))
      try_unions(builder);
    site_.work += builder.work();
    // Narrower constants may give a home that meets the limits.
    if (site_.home && builder.excess(*site_.home, false) > 0 && site_.axis >= 0 && may_meet_limits &&
        !is_narrow(kNarrowest))
      site_.home.reset();
  }

  /// Whether the constant that is to blame has been cut to less than this share.
  bool is_narrow(double share) const {
    const Cell whole = course_.cell_of(1);
    return cell_.high[site_.axis] - cell_.low[site_.axis] <
           share * (whole.high[site_.axis] - whole.low[site_.axis]);
  }

  const Course& course_;
  const Cell& cell_;
  const Deadline& deadline_;
  Survey survey_;
  Site site_;
  std::optional<Settling> settling_;
};

}  // namespace

Site find_site(const Course& course, const Cell& cell, const Deadline& deadline) {
  return SiteSearch(course, cell, deadline).run();
}

}  // namespace roacert::transit
