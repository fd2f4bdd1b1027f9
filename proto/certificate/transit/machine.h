#pragma once

#include <map>

#include "proto/certificate/transit/forms.h"
#include "proto/certificate/transit/tape.h"

namespace roacert::kernel {

class PartedFunction;

/// Runs a tape on forms. `tape` must outlive it.
class Machine {
 public:
  explicit Machine(const Tape& own)
      : tape(own), forms(own.lines.size()), sizes(forms.size()), errors(forms.size()) {}

  const Tape& tape;
  Arithmetic arithmetic;
  /// Per line: its value, the largest magnitude that it has had, and its error before that got a symbol.
  std::vector<Form> forms;
  std::vector<double> sizes, errors;

  /// Forgets all that earlier runs have left.
  void reset();
  void run(int line);
  void run(std::span<const int> lines) {
    for (const int line : lines) run(line);
  }
  /// The same for the outputs. It leaves no trace in how the states are followed.
  void run_watched();

  /// Gives the errors of the states symbols, and reduces those if there are many. Between two samples, the
  /// held and the next values are kept too.
  void tidy(size_t kept, bool between_samples);

 private:
  void evaluate(const Operation& line, Form& out);
  bool sum_exactly(const Operation& line, Form& out) const;

  std::vector<Term> terms_;
  /// By the function, and by whether it is an output that asks.
  std::map<std::pair<const Tape*, bool>, std::shared_ptr<PartedFunction>> functions_;
  bool is_watching_ = false;
};

/// Sees the lines of a machine each time that they hold all the runs.
class Observer {
 public:
  virtual ~Observer() = default;
  virtual void see(const Machine& machine, std::span<const int> lines) = 0;
};

}  // namespace roacert::kernel
