#include "server/search/transit/traps.h"

#include <deque>
#include <map>

namespace roacert::transit {
namespace {

using kernel::Bundle;
using kernel::Placement;

/// A bundle will not recover once a third of the states are this many times as wide as they ever range. If it
/// must shrink again, one such state is enough beside one of half that width. A state alone may be the second
/// number, as the simulated runs may hardly have moved it.
constexpr double kBurst = 3;
constexpr double kSurelyBurst = 1e8;
constexpr double kBurstAnyway = 300;  // for one that need not shrink again
/// A box that is not back in its time goes on while each look finds it this much smaller, for this many times
/// as long.
constexpr double kStillShrinking = 0.8;
constexpr long kOvertime = 4;
/// A box is grown this often before its frame is given up.
constexpr int kMostGrowths = 5;
/// A side that was passed is moved this many times as far as would just have served.
constexpr double kGrowthRoom = 2;
/// A box that would have to grow by more than this, again and again, is no trap.
constexpr double kHopelessGrowth = 4;
/// The largest box that returns is found to within this factor, which is less than a time constant of decay.
constexpr double kEnlargementResolution = 1.6;
/// A run is looked at whenever its steps have grown by this share.
constexpr double kLookShare = 0.2;
/// A lead is this many returns at most. One that only narrows the equilibrium's box may take the second
/// number of seconds.
constexpr long kLongestLead = 10;
constexpr double kNarrowingWork = 0.002;
constexpr long kLongestNarrowing = 64;
/// A lead is doubled while that leaves this share of the excess at most.
constexpr double kLeadGain = 0.85;
/// A union's grid reaches this many times as far as its frame, and may have this many cells.
constexpr double kGridRoom = 1.6;
constexpr size_t kMostTrapCells = 20'000;
/// Looking one of them up takes as long as this much of the kernel's work.
constexpr double kLookUpWork = 600;

/// Tells two observers.
class Both : public kernel::Observer {
 public:
  Both(kernel::Observer& first, kernel::Observer& second) : first_(first), second_(second) {}
  void see(const kernel::Machine& machine, std::span<const int> lines) override {
    first_.see(machine, lines);
    second_.see(machine, lines);
  }

 private:
  kernel::Observer& first_;
  kernel::Observer& second_;
};

Placement hull_of(const std::vector<Placement>& pieces) {
  Placement all = pieces.front();
  const auto larger = [](double a, double b) { return std::max(a, b); };
  for (const Placement& piece : pieces) {
    std::ranges::transform(all.coordinates.low, piece.coordinates.low, all.coordinates.low.begin(),
                           [](double a, double b) { return std::min(a, b); });
    std::ranges::transform(all.coordinates.high, piece.coordinates.high, all.coordinates.high.begin(),
                           larger);
    std::ranges::transform(all.distances, piece.distances, all.distances.begin(), larger);
  }
  return all;
}

bool lies_in(const Placement& image, const Cell& box, const Home& home) {
  return std::ranges::equal(box.low, image.coordinates.low, std::less()) &&
         std::ranges::equal(image.coordinates.high, box.high, std::less()) &&
         std::ranges::equal(image.distances, home.margins, std::less());
}

/// How far an image passes the box, in shares of that.
double overshoot(const Placement& image, const Cell& box, const Home& home) {
  double most = 0;
  for (int k = 0; k < box.size(); ++k)
    most = std::max(most,
                    std::max(box.low[k] - image.coordinates.low[k], image.coordinates.high[k] - box.high[k]) /
                        (box.high[k] - box.low[k]));
  for (size_t i = 0; i < home.margins.size(); ++i)
    most = std::max(most, image.distances[i] / home.margins[i] - 1);
  return most;
}

void grow_margins(Home& home, const Placement& image) {
  for (size_t i = 0; i < home.margins.size(); ++i)
    home.margins[i] = std::max(home.margins[i], kGrowthRoom * image.distances[i]);
}

// A coordinate that shrinks only by the share s must move its side by 1/s of what passed it. Returns by how
// much the longest side has grown.
double grow_round(Home& home, const Cell& box, const Placement& image, const std::vector<double>& shrinking) {
  double before = 0;
  double after = 0;
  for (int k = 0; k < box.size(); ++k) {
    const double reach = kGrowthRoom / (k < std::ssize(shrinking) ? shrinking[k] : 1);
    const bool is_fast = k >= std::ssize(shrinking);
    if (is_fast) before = std::max(before, box.high[k] - box.low[k]);
    home.root.low[k] -= reach * std::max(box.low[k] - image.coordinates.low[k], 0.0);
    home.root.high[k] += reach * std::max(image.coordinates.high[k] - box.high[k], 0.0);
    if (is_fast) after = std::max(after, home.root.high[k] - home.root.low[k]);
  }
  grow_margins(home, image);
  return before > 0 ? after / before : 1;
}

Home enlarged(Home home, double factor) {
  for (std::vector<double>* values : {&home.root.low, &home.root.high, &home.margins}) {
    for (double& value : *values) value *= factor;
  }
  return home;
}

/// The factor at which the box spans the size of every state. No cell gains from a larger one.
double enlargement_to_fill(const Home& home, const Point& sizes) {
  double most = 1;
  for (size_t i = 0; i < sizes.size(); ++i) most = std::max(most, sizes[i] / width_along(home, i));
  return most;
}

/// Cells of a grid over a box, each named by its place along every axis.
class Grid {
 public:
  using Place = std::vector<int>;
  Grid(Cell box, int parts) : box_(std::move(box)), parts_(parts) {}

  Cell cell(const Place& place) const {
    Cell part;
    for (int k = 0; k < box_.size(); ++k) {
      part.low.push_back(edge(k, place[k]));
      part.high.push_back(edge(k, place[k] + 1));
    }
    return part;
  }

  /// The cells that a box touches and that are not taken yet; nothing if it leaves the grid, or is very wide.
  std::optional<std::vector<Place>> missing(const Cell& image) {
    Place first;
    Place last;
    size_t touched = 1;
    for (int k = 0; k < box_.size(); ++k) {
      if (!(image.low[k] > box_.low[k] && image.high[k] < box_.high[k])) return std::nullopt;
      const auto index = [&](double value) {
        int at = 0;
        while (edge(k, at + 1) <= value) ++at;
        return at;
      };
      first.push_back(index(image.low[k]));
      last.push_back(index(image.high[k]));
      touched *= last[k] - first[k] + 1;
    }
    if (touched > kMostTrapCells / 8) return std::nullopt;
    work += kLookUpWork * static_cast<double>(touched);
    std::vector<Place> fresh;
    for (Place place = first;;) {
      if (!steps_.contains(place)) fresh.push_back(place);
      size_t k = 0;
      for (; k < place.size() && place[k] == last[k]; ++k) place[k] = first[k];
      if (k == place.size()) return fresh;
      ++place[k];
    }
  }

  /// Those that are new then wait for their steps.
  void take(const std::vector<Place>& places) {
    for (const Place& place : places) {
      if (steps_.emplace(place, 0).second) waiting.push_back(place);
    }
  }
  std::deque<Place> waiting;
  double work = 0;
  void set_steps(const Place& place, long steps) { steps_[place] = steps; }
  size_t size() const { return steps_.size(); }

  Tree tree() const {
    Tree made;
    std::vector<Place> places;
    for (const auto& entry : steps_) places.push_back(entry.first);
    add_nodes(std::move(places), Place(box_.size()), Place(box_.size(), parts_), made);
    return made;
  }

 private:
  double edge(int axis, int index) const {
    return std::lerp(box_.low[axis], box_.high[axis], static_cast<double>(index) / parts_);
  }

  void add_nodes(std::vector<Place> places, Place from, Place to, Tree& made) const {
    int axis = 0;
    for (int k = 0; k < box_.size(); ++k) axis = to[k] - from[k] > to[axis] - from[axis] ? k : axis;
    if (places.empty()) return made.push_back({});
    if (to[axis] - from[axis] == 1)
      return made.push_back({.kind = TreeNode::Kind::at_home, .steps = steps_.at(from)});
    const int middle = (from[axis] + to[axis]) / 2;
    made.push_back({TreeNode::Kind::cut, axis, edge(axis, middle)});
    const auto upper = std::partition(places.begin(), places.end(),
                                      [&](const Place& place) { return place[axis] < middle; });
    Place lower_end = to;
    lower_end[axis] = middle;
    add_nodes({places.begin(), upper}, from, lower_end, made);
    from[axis] = middle;
    add_nodes({upper, places.end()}, from, to, made);
  }

  Cell box_;
  int parts_;
  std::map<Place, long> steps_;  // of the cells that are taken
};

/// Where a cell of a grid is after some steps.
struct Landing {
  long steps = 0;
  Placement image;
  bool fits_margins = false;
  std::vector<Grid::Place> missing;
};

/// The first that needs no new cell, or else the one that needs the fewest. A cell that has only just left
/// touches all its neighbours, so the first look is not at once.
std::optional<Landing> best_landing(Bundle& bundle, Grid& grid, const Home& home, long longest) {
  std::optional<Landing> best;
  for (long look = 1 + longest / 16; look <= longest;
       look += 1 + static_cast<long>(kLookShare * static_cast<double>(look))) {
    while (bundle.steps() < look) {
      if (!bundle.step()) return best;
    }
    const std::vector<Placement> pieces = kernel::place(bundle, home);
    Landing landing{look, hull_of(pieces)};
    landing.fits_margins = std::ranges::equal(landing.image.distances, home.margins, std::less());
    for (const Placement& piece : pieces) {
      const auto missing = grid.missing(piece.coordinates);
      if (!missing) return best;
      landing.missing.insert(landing.missing.end(), missing->begin(), missing->end());
    }
    const auto cost = [](const Landing& each) { return std::pair(!each.fits_margins, each.missing.size()); };
    if (!best || cost(landing) <= cost(*best)) best = std::move(landing);
    if (best->fits_margins && best->missing.empty()) break;
  }
  return best;
}

/// A sample's coordinates, as a box of no width.
Cell coordinates_of(const Survey::Sample& sample, const Survey& survey, const Home& home) {
  Point z(home.readers.size());
  for (size_t i = 0; i < sample.state.size(); ++i) {
    double offset = sample.state[i] - home.centre[i];
    for (size_t c = 0; c < home.about.size(); ++c)
      offset -= home.drift[c][i] * (survey.constants(sample.run)[c] - home.about[c]);
    for (size_t k = 0; k < z.size(); ++k) z[k] += home.readers[k][i] * offset;
  }
  return {z, z};
}

}  // namespace

double width_along(const Home& home, size_t state) {
  double width = home.margins[state];
  for (int k = 0; k < home.root.size(); ++k)
    width += std::abs(home.axes[k][state]) * (home.root.high[k] - home.root.low[k]);
  return width;
}

bool has_burst(const Bundle& bundle, const Point& sizes, bool must_shrink) {
  size_t wide = 0;
  size_t far = 0;
  double widest = 0;
  for (const int i : bundle.tape().core) {
    const double width = bundle.range(i).radius() / sizes[i];
    if (must_shrink && !(width < kSurelyBurst)) return true;
    far += width > kBurst / 2 ? 1 : 0;
    widest = std::max(widest, width);
    wide += width > (must_shrink ? kBurst : kBurstAnyway) ? 1 : 0;
  }
  if (must_shrink && far >= 2 && widest > kBurst) return true;
  // A single run that need not shrink is followed to its end, as no cut could take its place.
  return (must_shrink || !bundle.own_axes().empty()) && 3 * wide > bundle.tape().core.size() + 1;
}

TrapBuilder::TrapBuilder(const Course& course, const Cell& cell, const Site& site, const Deadline& deadline)
    : effort(site.effort),
      course_(course),
      cell_(cell),
      site_(site),
      deadline_(deadline),
      bundle_(course.tape) {}

TrapBuilder::Return TrapBuilder::follow_back(Bundle& bundle, const Home& home, long first, long longest,
                                             bool differences) {
  const Cell box = differences ? kernel::difference_box(home) : home.root;
  Return found;
  double before = HUGE_VAL;
  for (long look = std::max(first, 1L);;
       look += 1 + static_cast<long>(kLookShare * static_cast<double>(look))) {
    while (bundle.steps() < look) {
      if (!bundle.step() ||
          (bundle.steps() % 16 == 0 && (has_burst(bundle, site_.sizes) || deadline_.passed())))
        return {};
    }
    found.last = hull_of(kernel::place(bundle, home, differences));
    if (lies_in(*found.last, box, home)) found.steps = look;
    const double beyond = overshoot(*found.last, box, home);
    if (found.steps > 0 ||
        (look >= longest && !(beyond < kStillShrinking * before && look < kOvertime * longest)))
      return found;
    before = beyond;
  }
}

TrapBuilder::Return TrapBuilder::try_box(Home& home, Cell& box, long longest) {
  kernel::LineRanges lines(course_.tape);
  Both both(lines, blame_);
  box = home.root;
  bundle_.start(home, box, cell_, effort);
  blame_.start(bundle_);
  bundle_.observer = &both;
  Return back = follow_back(bundle_, home, longest / 8, longest, false);
  bundle_.observer = nullptr;
  const int blamed = blame_.worst_axis(home.root.size());
  worst_axis_ = blamed < 0 ? -1 : blamed - home.root.size() + course_.states();
  home.tree[0].steps = back.steps;
  if (back.steps == 0 || course_.ending != Course::Ending::converges) return back;

  const kernel::Tape tape = kernel::difference_tape(course_.tape, lines.ranges);
  Bundle differences(tape);
  CellEffort whole = effort;
  whole.pieces = 1;
  box = kernel::difference_box(home);
  differences.start(home, box, cell_, whole, true);
  back = follow_back(differences, home, longest / 8, longest, true);
  home.contraction = back.steps;
  other_work_ += differences.work();
  return back;
}

std::optional<FoundHome> TrapBuilder::grow_box(Home home, const std::optional<Settling>& settling,
                                               long longest) {
  std::vector<double> shrinking;
  for (size_t k = 0; settling && k < settling->slow.size(); ++k)
    shrinking.push_back(-std::expm1(-settling->slow[k].rate * static_cast<double>(longest)));
  for (int growths = 0, leaps = 0; growths < kMostGrowths && leaps < 2; ++growths) {
    Cell box;
    const Return back = try_box(home, box, longest);
    if (back.steps > 0) return finish(home, longest);
    if (!back.last) break;
    leaps += grow_round(home, box, *back.last, shrinking) > kHopelessGrowth ? 1 : 0;
  }
  return std::nullopt;
}

FoundHome TrapBuilder::enlarge_box(const FoundHome& found, long longest) {
  std::optional<Home> largest;
  double good = 1;
  for (double bad = enlargement_to_fill(found.home, site_.sizes); bad > kEnlargementResolution * good;) {
    const double factor = std::sqrt(good * bad);
    Home home = enlarged(found.home, factor);
    Cell box;
    const bool returns = try_box(home, box, longest).steps > 0;
    (returns ? good : bad) = factor;
    if (returns) largest = std::move(home);
  }
  return largest ? finish(*largest, longest).value_or(found) : found;
}

std::optional<FoundHome> TrapBuilder::grow_union(Home home, const Survey& survey, int parts, long longest,
                                                 double most_work) {
  if (home.root.size() == 0) return std::nullopt;
  for (int k = 0; k < home.root.size(); ++k) {
    const Span side{home.root.low[k], home.root.high[k]};
    home.root.low[k] = side.middle() - kGridRoom * side.radius();
    home.root.high[k] = side.middle() + kGridRoom * side.radius();
  }
  for (int growths = 0; growths < kMostGrowths; ++growths) {
    Grid grid(home.root, parts);
    for (const Survey::Sample& sample : survey.samples())
      grid.take(grid.missing(coordinates_of(sample, survey, home)).value_or(std::vector<Grid::Place>()));
    bool fits_margins = true;
    for (; !grid.waiting.empty() && fits_margins; grid.waiting.pop_front()) {
      if (deadline_.passed() || grid.size() > kMostTrapCells || work() > most_work) return std::nullopt;
      bundle_.start(home, grid.cell(grid.waiting.front()), cell_, effort);
      const std::optional<Landing> landing = best_landing(bundle_, grid, home, longest);
      other_work_ += std::exchange(grid.work, 0);
      if (!landing) return std::nullopt;
      fits_margins = landing->fits_margins;
      if (!fits_margins) grow_margins(home, landing->image);
      grid.set_steps(grid.waiting.front(), landing->steps);
      grid.take(landing->missing);
    }
    if (!fits_margins) continue;
    home.tree = grid.tree();
    return finish(home, longest / 4);
  }
  return std::nullopt;
}

double TrapBuilder::excess(const FoundHome& found, bool tight) const {
  double largest = 0;
  for (size_t k = 0; k < course_.aims.size(); ++k) {
    const Aim& aim = course_.aims[k];
    if (!aim.window.until)
      largest = std::max(largest, aim.excess(found.facts.after_lead[k], tight ? aim.tight : aim.limits));
  }
  return largest;
}

// A lead makes every cell that stays that much longer, so it grows only while the ranges need it and gain
// from it.
std::optional<FoundHome> TrapBuilder::finish(Home home, long longest) {
  const bool converges = course_.ending == Course::Ending::converges;
  double spent = 0;
  const auto checked = [&](long lead) {
    home.lead = lead;
    spent = 0;
    const auto spend = [&](double work) {
      spent += work / kWorkPerSecond;
      other_work_ += work;
      insist(!deadline_.passed(), "the time ran out");
    };
    return FoundHome{home, effort, course_.home_check.check(home, cell_, {&effort, 1}, converges, spend)};
  };
  std::optional<FoundHome> best;
  try {
    best = checked(0);
    const long affordable = std::min(kLongestNarrowing, static_cast<long>(kNarrowingWork / (spent + 1e-9)));
    for (long lead = 1 + longest / 2; lead <= kLongestLead * longest && excess(*best, true) > 0; lead *= 2) {
      FoundHome longer = checked(lead);
      const bool breaks_limits = excess(*best, false) > 0;
      const bool gains = excess(longer, !breaks_limits) < kLeadGain * excess(*best, !breaks_limits);
      if (gains) best = std::move(longer);
      if (!gains && lead > longest) break;
    }
    if (converges && !course_.loop.rests() && best->home.lead == 0 && excess(*best, true) == 0 &&
        affordable > 0)
      best = checked(affordable * home.contraction);
  } catch (const ProofError&) {
    return best;
  }
  return best;
}

}  // namespace roacert::transit
