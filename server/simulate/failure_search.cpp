// A start is anchor + scale (direction - anchor), with the direction on the envelope's surface. The search
// minimises the scale over the starts, realisations and opponents that fail:
//
//   1. Under each realisation, simulate the corners and samples of the envelope, scaled to the best so far.
//   2. Bisect the scale along the directions that fail.
//   3. Improve the best few directions by random changes, and then their realisations by a pattern search.
//   4. Confirm the result by a long run.
//
// A run only says whether it fails, so step 3 tries each change at a slightly smaller scale, and keeps the
// smallest that still fails.
#include "server/simulate/failure_search.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace roacert {
namespace {

constexpr int kPoolCorners = 256;  // all of them, up to eight sides
constexpr int kPoolSamples = 256;  // each is tried where it lies, and on the surface beyond it
constexpr uint64_t kPoolSeed = 7;
/// Each realisation and each opponent costs a pass over the pool. These are all the corners of five ranges.
constexpr int kMoreCornerRealisations = 32;
constexpr int kInnerRealisations = 12;
constexpr size_t kOpposedConstants = 4;

/// A direction or realisation that fails within this factor of the best may overtake it once it is improved.
constexpr double kPromising = 1.15;
constexpr size_t kMostImproved = 4;  // each costs more than the whole scan
/// Directions count as different if some axis differs by this share of its side.
constexpr double kDistinct = 0.2;
constexpr int kBisections = 8;  // to 0.4 %; improving the direction does the rest
/// Below this, a failure is as good as at the anchor.
constexpr double kSmallestScale = 1e-6;
/// An opponent that wins from this near has made the linear loop unstable, and smaller starts only take
/// longer.
constexpr double kSmallestOpposedScale = 1e-3;

constexpr int kTrialsPerRound = 2 * kLanes;  // two batches: 16 of each kind of change
constexpr int kMostRounds = 100;             // only a cap; the gain usually runs out first
/// The share of the scale that a round tries to gain: at first, and at least.
constexpr double kFirstGain = 4e-3;
constexpr double kLeastGain = 1.5e-4;
constexpr int kIdleRounds = 3;  // at the least gain, before it stops
/// A change of direction is between this share of a side and half of it.
constexpr double kSmallestChange = 1e-3;
/// The share by which a lagging copy follows the direction, to show its drift.
constexpr double kTrailing = 0.3;
constexpr double kSmallestPatternStep = 0.03;  // of a realisation, whose range is 2

/// A witness lies this share beyond the edge that was found, so that it fails in other simulators too, and
/// after its digits are rounded.
constexpr double kWitnessRoom = 3e-4;
/// Near a cycle's birth, runs linger as if on one. The confirmation tries scales that lie ever farther out.
constexpr double kLadderRatio = 1.3;
/// The share of the time that is kept for the confirmation.
constexpr double kConfirmationShare = 0.25;

struct Ray {
  Point direction;
  double scale;
  Simulator simulator;
};

bool is_negligible(const Ray& ray) {
  return ray.scale <= (ray.simulator.is_opposed() ? kSmallestOpposedScale : kSmallestScale);
}

class FailureSearch {
 public:
  FailureSearch(const FailureQuestion& question, const Deadline& deadline)
      : loop_(question.loop),
        box_(question.box),
        anchor_(box_.anchor()),
        simulators_(question.cases.simulators()),
        last_deadline_(deadline),
        deadline_(deadline.share(1 - kConfirmationShare)) {
    for (const Point& hint : question.hints) {
      pool_.push_back(box_.surface_beyond(hint));
      hinted_ = std::min(hinted_, kPromising * box_.scale_of(hint));
    }
    std::ranges::move(box_.corners(kPoolCorners), std::back_inserter(pool_));
    if (box_.low == box_.high) return;
    for (Point& sample : box_.samples(kPoolSamples, kPoolSeed)) {
      pool_.push_back(box_.surface_beyond(sample));
      pool_.push_back(std::move(sample));
    }
  }

  /// Realisations inside the ranges and at more corners, and more opponents.
  void widen_cases() {
    const Simulator nominal = simulators_[0];
    const Box ranges = realisation_box(loop_);
    if (ranges.low == ranges.high) return;
    std::vector<Realisation> more = ranges.corners(kMoreCornerRealisations);
    std::ranges::move(ranges.samples(kInnerRealisations, kPoolSeed), std::back_inserter(more));
    std::vector<Realisation> constants{nominal.realisation()};
    for (const Realisation& realisation : more) {
      Realisation held = realisation;
      for (const int j : nominal.dynamics().changing()) held[j] = 0;
      if (constants.size() <= kOpposedConstants && std::ranges::count(constants, held) == 0)
        constants.push_back(std::move(held));
      if (std::ranges::count(simulators_, realisation, &Simulator::realisation) == 0 && !deadline_.passed())
        simulators_.push_back(nominal.with(realisation));
    }
    if (nominal.dynamics().changing().empty()) return;
    // An opponent judges by one linear loop. That of the least damped corner shows it what to pump.
    const auto radius = [](const Simulator& simulator) { return simulator.linear().radius; };
    const Simulator weakest = std::ranges::max(simulators_, {}, radius);
    if (std::optional<Simulator> opposed = weakest.opposed(Simulator::Aim::future))
      simulators_.push_back(std::move(*opposed));
    for (const Realisation& held : constants) {
      const Simulator fixed = nominal.with(held);
      for (const Simulator::Aim aim : {Simulator::Aim::future, Simulator::Aim::present}) {
        if (aim == Simulator::Aim::future && held == nominal.realisation()) continue;  // WorstCase has it
        if (std::optional<Simulator> opposed = fixed.opposed(aim)) simulators_.push_back(std::move(*opposed));
      }
    }
  }

  std::optional<Failure> at_anchor() const {
    for (const Simulator& simulator : simulators_) {
      if (auto failure = equilibrium_failure(loop_, box_, simulator, last_deadline_.share(0.5)))
        return failure;
    }
    for (const Simulator& simulator : simulators_) {
      if (!fails(simulator.fates({anchor_}, 0, deadline_)[0])) continue;
      if (auto failure = confirm_failure(loop_, box_, simulator, {anchor_}, last_deadline_)) return failure;
    }
    return std::nullopt;
  }

  std::optional<Failure> any() const {
    for (const Simulator& simulator : simulators_) {
      std::vector<Point> lost;
      for (const Ray& ray : failing(pool_rays(simulator, 1))) {
        if (lost.size() < kLanes) lost.push_back(start_of(ray));
      }
      if (lost.empty()) continue;
      if (auto failure = confirm_failure(loop_, box_, simulator, lost, last_deadline_)) return failure;
    }
    return std::nullopt;
  }

  std::optional<Failure> smallest(double largest) {
    if (box_.low == box_.high) return std::nullopt;
    // The envelope first: what fails in it must not be lost to the time that a wider look takes.
    std::vector<Ray> rays = hinted_ < 1 ? scan(hinted_) : std::vector<Ray>();
    if (rays.empty()) rays = scan(std::min(largest, 1.0));
    if (rays.empty() && largest > 1) rays = scan(largest);
    std::vector<Ray> leaders = leaders_of(std::move(rays));
    for (Ray& ray : leaders) {
      improve_direction(ray);
      if (improve_realisation(ray)) improve_direction(ray);
    }
    std::ranges::sort(leaders, {}, &Ray::scale);
    for (const Ray& ray : leaders) {
      if (std::optional<Failure> failure = confirm(ray, largest)) return failure;
    }
    return std::nullopt;
  }

 private:
  Point start_of(const Ray& ray) const { return part_way(anchor_, ray.direction, ray.scale); }

  std::vector<Ray> pool_rays(const Simulator& simulator, double scale) const {
    std::vector<Ray> rays;
    rays.reserve(pool_.size());
    for (const Point& x : pool_)
      rays.push_back({box_.surface_beyond(x), scale * box_.scale_of(x), simulator});
    return rays;
  }

  /// The rays must share their simulator.
  std::vector<Fate> fates_of(const std::vector<Ray>& rays) const {
    std::vector<Point> starts;
    starts.reserve(rays.size());
    for (const Ray& ray : rays) starts.push_back(start_of(ray));
    return rays.empty() ? std::vector<Fate>() : rays[0].simulator.fates(starts, 0, deadline_);
  }

  /// Smallest scale first.
  std::vector<Ray> failing(std::vector<Ray> rays) const {
    const std::vector<Fate> fates = fates_of(rays);
    std::vector<Ray> lost;
    for (size_t k = 0; k < rays.size(); ++k) {
      if (fails(fates[k])) lost.push_back(std::move(rays[k]));
    }
    std::ranges::stable_sort(lost, {}, &Ray::scale);
    return lost;
  }

  /// Steps 1 and 2.
  std::vector<Ray> scan(double bound) {
    std::vector<Ray> found;
    for (const Simulator& simulator : simulators_) {
      std::vector<Ray> lost = failing(pool_rays(simulator, bound));
      if (lost.empty()) continue;
      thin_out(lost);
      if (is_negligible(lost[0])) return {lost[0]};
      bisect(lost);
      bound = std::min(bound, kPromising * lost[0].scale);
      pool_.push_back(lost[0].direction);
      std::ranges::move(lost, std::back_inserter(found));
    }
    return found;
  }

  /// Those of the rays that fail with their scale lowered to at most this.
  std::vector<Ray> failing_at(std::vector<Ray> rays, double scale) const {
    for (Ray& ray : rays) ray.scale = std::min(ray.scale, scale);
    return failing(std::move(rays));
  }

  /// Lowers the scale of all together, until a batch is left and halving it would lose them all.
  void thin_out(std::vector<Ray>& rays) const {
    // One batch finds the order of magnitude, which may be many halvings away.
    std::vector<Ray> scouts(rays.begin(), rays.begin() + std::min<long>(std::ssize(rays), kLanes));
    while (!is_negligible(scouts[0])) {
      std::vector<Ray> lowered = failing_at(scouts, scouts[0].scale / 2);
      if (lowered.empty()) break;
      scouts = std::move(lowered);
    }
    double safe = 0;
    double lost = scouts[0].scale;
    rays = is_negligible(scouts[0]) ? std::vector<Ray>() : failing_at(std::move(rays), kPromising * lost);
    if (rays.empty()) rays = std::move(scouts);
    lost = rays.back().scale;
    while (!is_negligible(rays[0]) &&
           (safe == 0 || (rays.size() > kLanes && lost > safe * (1 + kFirstGain)))) {
      const double middle = (safe + lost) / 2;
      std::vector<Ray> lowered = failing_at(rays, middle);
      (lowered.empty() ? safe : lost) = middle;
      if (!lowered.empty()) rays = std::move(lowered);
    }
    if (rays.size() > kLanes) rays.erase(rays.begin() + kLanes, rays.end());
  }

  void bisect(std::vector<Ray>& rays) const {
    std::vector<double> safe(rays.size());
    for (int round = 0; round < kBisections; ++round) {
      std::vector<Ray> middles = rays;
      for (size_t k = 0; k < rays.size(); ++k) middles[k].scale = (safe[k] + rays[k].scale) / 2;
      const std::vector<Fate> fates = fates_of(middles);
      for (size_t k = 0; k < rays.size(); ++k) (fails(fates[k]) ? rays[k].scale : safe[k]) = middles[k].scale;
    }
    std::ranges::stable_sort(rays, {}, &Ray::scale);
  }

  bool differ(const Ray& a, const Ray& b) const {
    for (size_t i = 0; i < anchor_.size(); ++i) {
      if (std::abs(a.direction[i] - b.direction[i]) > kDistinct * (box_.high[i] - box_.low[i])) return true;
    }
    return a.simulator.is_opposed() != b.simulator.is_opposed();
  }

  std::vector<Ray> leaders_of(std::vector<Ray> rays) const {
    std::ranges::stable_sort(rays, {}, &Ray::scale);
    std::vector<Ray> leaders;
    for (const Ray& ray : rays) {
      if (leaders.size() == kMostImproved || ray.scale > kPromising * rays[0].scale) break;
      if (std::ranges::all_of(leaders, [&](const Ray& leader) { return differ(ray, leader); }))
        leaders.push_back(ray);
    }
    return leaders;
  }

  double uniform(double low, double high) { return std::uniform_real_distribution(low, high)(random_); }

  /// In turn: a step in all axes, a new place on one axis, and more of the way that the search has come.
  Point changed(const Point& direction, const Point& earlier, int trial) {
    Point x = direction;
    if (trial % 4 == 0) {
      const size_t axis = random_() % x.size();
      const double side = box_.high[axis] - box_.low[axis];
      x[axis] = uniform(box_.low[axis] - side, box_.high[axis] + side);  // mostly clamped to an end
    } else if (trial % 4 == 1) {
      x = part_way(earlier, direction, uniform(1, 2));
    } else {
      const double size = std::exp(uniform(std::log(kSmallestChange), std::log(0.5)));
      for (size_t i = 0; i < x.size(); ++i) x[i] += size * (box_.high[i] - box_.low[i]) * normal_(random_);
    }
    return box_.surface_beyond(box_.clamped(std::move(x)));
  }

  void improve_direction(Ray& ray) {
    Point earlier = ray.direction;
    double gain = kFirstGain;
    for (int round = 0, idle = 0; round < kMostRounds && idle < kIdleRounds && !is_negligible(ray); ++round) {
      std::vector<Ray> trials(kTrialsPerRound, ray);
      for (int k = 0; k < kTrialsPerRound; ++k) {
        if (k > 0) trials[k].direction = changed(ray.direction, earlier, k);
        trials[k].scale /= 1 + gain * std::exp2(uniform(-1, 2));
      }
      const std::vector<Ray> lost = failing(std::move(trials));
      if (lost.empty()) {
        idle += gain <= kLeastGain ? 1 : 0;
        gain = std::max(gain / 3, kLeastGain);
        continue;
      }
      idle = 0;
      gain = std::clamp((ray.scale / lost[0].scale - 1) / 2, kLeastGain, 1.0);
      earlier = part_way(earlier, ray.direction, kTrailing);
      ray = lost[0];
    }
  }

  /// Whether the ray fails at a smaller scale under this realisation. If so, it moves there.
  bool try_realisation(Ray& ray, const Realisation& realisation) const {
    const Simulator simulator = ray.simulator.with(realisation);
    std::vector<Ray> ladder(kLanes, {ray.direction, ray.scale, simulator});
    for (size_t k = 0; k < kLanes; ++k) ladder[k].scale /= 1 + kWitnessRoom * std::pow(kLadderRatio, k);
    const std::vector<Ray> lost = failing(std::move(ladder));
    if (!lost.empty()) ray = lost[0];
    return !lost.empty();
  }

  bool improve_realisation(Ray& ray) const {
    if (ray.simulator.is_opposed()) return false;
    const double first = ray.scale;
    for (double step = 2; step >= kSmallestPatternStep && !deadline_.passed(); step /= 2) {
      for (int j = 0; j < loop_.signal_count() && !is_negligible(ray); ++j) {
        if (!is_unknown(loop_.signals[j])) continue;
        for (const double sign : {-1, 1}) {
          Realisation moved = ray.simulator.realisation();
          moved[j] = std::clamp(moved[j] + sign * step, -1.0, 1.0);
          if (moved != ray.simulator.realisation() && !deadline_.passed() && try_realisation(ray, moved))
            break;
        }
      }
    }
    return ray.scale < first;
  }

  std::optional<Failure> confirm(const Ray& ray, double largest) const {
    const double bound = ray.scale <= 1 ? std::min(largest, 1.0) : largest;
    std::vector<double> scales;
    for (size_t k = 0; k + 2 < kLanes; ++k)
      scales.push_back(std::min(bound, ray.scale * (1 + kWitnessRoom * std::pow(kLadderRatio, k))));
    scales.insert(scales.end(), {ray.scale, bound});
    // The nearest nearly always fails, and the others may take long to say that they do not.
    for (const auto& tried : {std::vector{scales[0]}, scales}) {
      std::vector<Point> starts;
      starts.reserve(tried.size());
      for (const double scale : tried)
        starts.push_back(box_.scaled(bound).clamped(start_of({ray.direction, scale, ray.simulator})));
      if (std::optional<Failure> failure =
              confirm_failure(loop_, box_, ray.simulator, starts, last_deadline_)) {
        failure->scale = std::min(failure->scale, bound);
        return failure;
      }
    }
    return std::nullopt;
  }

  const Model& loop_;
  const Box& box_;
  Point anchor_;
  std::vector<Simulator> simulators_;
  Deadline last_deadline_, deadline_;
  std::vector<Point> pool_;
  double hinted_ = 1;  // a scale at which to look first, since runs that fail take longest
  std::mt19937_64 random_{kPoolSeed};
  std::normal_distribution<double> normal_;
};

}  // namespace

std::optional<Failure> smallest_failure(const FailureQuestion& question, double largest_scale,
                                        const Deadline& deadline) {
  FailureSearch search(question, deadline);
  search.widen_cases();
  std::optional<Failure> failure = search.at_anchor();
  return failure ? failure : search.smallest(largest_scale);
}

std::optional<Failure> plain_failure(const FailureQuestion& question, const Deadline& deadline) {
  const FailureSearch search(question, deadline);
  std::optional<Failure> failure = search.at_anchor();
  return failure ? failure : search.any();
}

}  // namespace roacert
