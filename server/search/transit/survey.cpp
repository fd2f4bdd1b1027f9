#include "server/search/transit/survey.h"

namespace roacert::transit {
namespace {

constexpr long kLooksPerStage = 8;
/// Of the runs, this many start at corners. The others start anywhere.
constexpr size_t kCornerRuns = 24;
/// Run k changes its disturbances about every 2^(k modulo this) steps, so that some run meets each resonance.
constexpr size_t kDwellBits = 11;
/// A survey gives only sizes and directions.
constexpr double kRoughTolerance = 1e-7;

}  // namespace

Survey::Survey(const Course& course, const Cell& cell)
    : course_(course), runs_(course.dynamics, kLanes), ever_(course.states(), Span::none()) {
  std::uniform_real_distribution<double> anywhere;
  const Box& box = course.problem.box;
  for (size_t run = 0; run < kLanes; ++run) {
    Point point(cell.size());
    size_t bit = 0;
    // The constants come first, so that their corners are all met if they are few.
    for (int axis = cell.size(); axis-- > 0;) {
      const bool is_high = bit < 4 ? ((run >> bit) & 1) == 1 : random_() % 2 == 1;
      bit += cell.low[axis] < cell.high[axis] ? 1 : 0;
      point[axis] = std::lerp(cell.low[axis], cell.high[axis],
                              run < kCornerRuns ? (is_high ? 1 : 0) : anywhere(random_));
    }
    constants_.emplace_back(point.begin() + course.states(), point.end());
    point.resize(course.states());
    if (box.shape == Envelope::Shape::ellipsoid) point = box.clamped(point);
    for (size_t i = 0; i < point.size(); ++i) ever_[i] = ever_[i].hull(point[i]);
    runs_.place(run, point, course.realisation(constants_.back()));
  }
  now_ = before_ = ever_;
}

void Survey::disturb() {
  for (const int signal : course_.dynamics.disturbances()) {
    Lanes& positions = runs_.positions(signal);
    for (size_t run = 0; run < kLanes; ++run) {
      if (steps_ == 0 || random_() % (size_t{1} << run % kDwellBits) == 0)
        positions[run] = random_() % 2 == 0 ? 1 : -1;
    }
  }
}

bool Survey::next_stage(const Deadline& deadline, long last_step) {
  const long end = std::min(last_step, steps_ + std::max(steps_ / 2, 4L));
  const Runs::Flow flow{.tolerance = kRoughTolerance};
  samples_.clear();
  before_ = std::exchange(now_, std::vector(now_.size(), Span::none()));
  for (long looks = std::min(kLooksPerStage, end - steps_); looks > 0; --looks) {
    // Uneven gaps, so that no period hides between the looks.
    const long gap = (end - steps_) / looks;
    const long next = steps_ + (looks == 1 ? gap : gap - static_cast<long>(random_() % (gap / 2 + 1)));
    for (; steps_ < next; ++steps_) {
      if (steps_ % 256 == 0 && deadline.passed()) return false;
      disturb();
      runs_.evaluate();
      runs_.advance(flow);
    }
    for (size_t run = 0; run < kLanes; ++run) {
      Point state = runs_.state(run);
      if (!std::ranges::all_of(state, [](double value) { return std::abs(value) < 1e100; })) continue;
      for (size_t i = 0; i < state.size(); ++i) now_[i] = now_[i].hull(state[i]);
      samples_.push_back({std::move(state), run});
    }
  }
  for (size_t i = 0; i < ever_.size(); ++i) ever_[i] = ever_[i].hull(now_[i]);
  return !samples_.empty();
}

Point Survey::extents() const {
  Point widths;
  widths.reserve(ever_.size());
  for (const Span& range : ever_) widths.push_back(range.high - range.low);
  return widths;
}

double Survey::change(const Point& sizes) const {
  double largest = 0;
  for (const int i : course_.tape.core)
    largest = std::max({largest, std::abs(now_[i].low - before_[i].low) / sizes[i],
                        std::abs(now_[i].high - before_[i].high) / sizes[i]});
  return largest;
}

bool Survey::meets_limits() const {
  return course_.aims.empty() || std::ranges::all_of(samples_, [&](const Sample& sample) {
           const std::vector<double> values =
               course_.dynamics.outputs(sample.state, course_.realisation(constants_[sample.run]));
           for (size_t k = 0; k < values.size(); ++k) {
             if (!course_.aims[k].window.until && !course_.aims[k].limits.holds(values[k])) return false;
           }
           return true;
         });
}

}  // namespace roacert::transit
