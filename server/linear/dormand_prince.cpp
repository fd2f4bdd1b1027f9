#include "server/linear/dormand_prince.h"

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

namespace roacert {

struct DormandPrince::Method : boost::numeric::odeint::runge_kutta_dopri5<std::vector<double>> {};

DormandPrince::DormandPrince(size_t size)
    : from(size),
      rate_from(size),
      to(size),
      rate_to(size),
      error(size),
      method_(std::make_unique<Method>()) {}

DormandPrince::~DormandPrince() = default;

void DormandPrince::step(const Rates& rates) {
  method_->do_step([&](const auto& x, auto& out, double /*time*/) { rates(x, out); }, from, rate_from, 0.0,
                   to, rate_to, 1.0, error);
}

double DormandPrince::resized(double length, double excess) {
  // The usual control of a fifth-order step: aim a little short, and change the length at most fivefold.
  constexpr double kSafety = 0.9;
  constexpr double kMostChange = 5;
  constexpr double kFarWithin = 1e-4;  // allows the whole change, which saves the power
  if (excess < kFarWithin) return length * kMostChange;
  return length * std::clamp(kSafety * std::pow(excess, -0.2), 1 / kMostChange, kMostChange);
}

}  // namespace roacert
