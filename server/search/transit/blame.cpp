#include "server/search/transit/blame.h"

namespace roacert::transit {
namespace {

/// An error below this share of its line's size is rounding.
constexpr double kNoError = 1e-11;

}  // namespace

void Blame::start(const kernel::Bundle& bundle) {
  axes_ = bundle.own_axes();
  amounts_.assign(axes_.size(), 0);
  met_switch_ = false;
}

void Blame::charge(const kernel::Form& operand, double amount) {
  if (!operand.is_defined() || operand.spread == 0) return;
  const double per_weight = amount / operand.radius();
  for (size_t j = 0; j < amounts_.size(); ++j) amounts_[j] += std::abs(operand.weight(j)) * per_weight;
}

void Blame::see(const kernel::Machine& machine, std::span<const int> lines) {
  using Kind = kernel::Operation::Kind;
  for (const int k : lines) {
    const kernel::Operation& line = machine.tape.lines[k];
    if (line.kind == Kind::sum || line.kind == Kind::copy || line.kind == Kind::unknown) continue;
    const double amount = std::min(1.0, machine.errors[k] / (machine.sizes[k] + kernel::kTiny));
    if (amount < kNoError) continue;
    met_switch_ = met_switch_ || line.kind == Kind::test;
    if (line.kind == Kind::choice) continue;  // its test is to blame
    charge(machine.forms[line.kind == Kind::max ? line.gap : line.a], amount);
    if (line.kind == Kind::product) charge(machine.forms[line.b], amount);
  }
}

int Blame::worst_axis(int first) const {
  int worst = -1;
  double most = 0;
  for (size_t j = 0; j < axes_.size(); ++j) {
    if (axes_[j] >= first && amounts_[j] > most) std::tie(worst, most) = std::tie(axes_[j], amounts_[j]);
  }
  return worst;
}

}  // namespace roacert::transit
