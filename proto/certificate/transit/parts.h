#pragma once

#include "proto/certificate/transit/machine.h"

namespace roacert::kernel {

/// Puts a band round a switch that is a function of one value. Its two branches' forms say little where the
/// value's range holds the switch, and a branch may have no value on the far side. So the function is worked
/// out on short parts of that range, nearly all of which lie on one side.
class PartedFunction {
 public:
  /// `function` must outlive it.
  explicit PartedFunction(const Tape& function) : machine_(function) {}

  /// Replaces `out`, the function of v, if it does better.
  void narrow(Arithmetic& arithmetic, Form& out, const Form& v);

 private:
  /// There, the function is within `error` of  value + slope (v - the middle of the range).
  struct Part {
    Span range;
    double value = 0;
    Span slope;
    double error = 0;

    Span at(double v) const { return value + slope * (Span(v) - range.middle()) + Span(-error, error); }
  };

  bool add_parts(const Span& range, int halvings);
  bool lay_parts(const Span& range);

  Machine machine_;
  std::vector<Part> parts_;  // side by side, from the last range
};

}  // namespace roacert::kernel
