#pragma once

#include <functional>

#include "server/solve/tune/judge.h"

namespace roacert {

/// Minimises a cost over the free values without derivatives: samples that cover the ranges, then Nelder and
/// Mead's method, from NLopt, from the best few. The same values are tried with any number of threads.
class Optimiser {
 public:
  using Cost = std::function<double(const Judgement&)>;

  /// `judge` and `question` must outlive it. `on_trial` is called after each, from any thread.
  Optimiser(Judge& judge, const TuningQuestion& question, int threads, std::function<void()> on_trial);

  /// The values of a few digits, within the ranges, that are nearest to these.
  FreeValues nearest(const std::vector<double>& values) const;
  void cover(const std::vector<FreeValues>& also, const Deadline& deadline);
  /// From up to `starts` of the best values so far that lie apart.
  void descend(const Cost& cost, size_t starts, const Deadline& deadline);
  /// The least costly so far, by the judge's present cases.
  std::optional<Judgement> best(const Cost& cost, const Deadline& deadline);

 private:
  /// Each range is [0, 1] here, in equal ratios if it is wide and of one sign.
  FreeValues values_at(const Point& place) const;
  Point place_of(const FreeValues& values) const;
  void descend_from(Point place, const Cost& cost, const Deadline& deadline);
  void in_parallel(size_t count, const std::function<void(size_t)>& work) const;

  Judge& judge_;
  const std::vector<FreeParameter>& free_;
  int threads_;
  std::function<void()> on_trial_;
};

}  // namespace roacert
