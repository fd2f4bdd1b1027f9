#pragma once

#include "proto/certificate/transit/bundle.h"

namespace roacert::transit {

/// Says which of a cell's axes is most worth cutting. The error of each operation that is not linear is
/// shared out among the cell's own symbols, by their parts in its operands.
class Blame : public kernel::Observer {
 public:
  void start(const kernel::Bundle& bundle);
  void see(const kernel::Machine& machine, std::span<const int> lines) override;

  /// The most blamed of the axes from `first` on; -1 if none is blamed.
  int worst_axis(int first = 0) const;
  /// Whether the runs lay on both sides of a switch.
  bool met_switch() const { return met_switch_; }

 private:
  void charge(const kernel::Form& operand, double amount);

  std::vector<int> axes_;
  std::vector<double> amounts_;  // per own symbol
  bool met_switch_ = false;
};

}  // namespace roacert::transit
