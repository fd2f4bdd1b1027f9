#pragma once

#include <functional>
#include <memory>
#include <vector>

namespace roacert {

/// One step of Dormand and Prince's method, from Boost.Odeint, over a time of 1. Many runs take it together
/// as one system, each with its rates multiplied by its own length of step.
class DormandPrince {
 public:
  using Rates = std::function<void(const std::vector<double>& x, std::vector<double>& rates)>;

  explicit DormandPrince(size_t size);
  ~DormandPrince();

  /// From `from` and `rate_from` to the other three. The last call of `rates` is at `to`.
  void step(const Rates& rates);
  /// The length to try next, after an error of `excess` times what is allowed.
  static double resized(double length, double excess);

  std::vector<double> from, rate_from, to, rate_to, error;

 private:
  struct Method;
  std::unique_ptr<Method> method_;
};

}  // namespace roacert
