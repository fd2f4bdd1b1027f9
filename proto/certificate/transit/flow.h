#pragma once

#include <functional>

#include "proto/certificate/transit/machine.h"
#include "proto/certificate/transit/propagator.h"

// One substep of a differential equation x' = f(x), of the length h, on forms.
//
// Guess a tube for y = x - x(0): a straight line with a box round it,  y = m (1 + tau)/2 + E eta.  Here tau
// runs from -1 to 1 with the time, and each eta_i is anywhere in [-1, 1]. Both are symbols. Evaluate f on
// that tube, and read a matrix A from the weights of the eta. While a run stays in the tube, it then obeys
//
//     y' = A y + g + n tau + v(t),
//
// where g is a form in the symbols that do not change with time, and v holds all the others. With Psi and W
// from the Propagator of A, and entry by entry,
//
//     |y(h) - Psi (g + the mean of v)|  <=  W (|n| + |v|),
//     |y(t) - (t/h) Psi g|              <=  W |g|/2 + (|Psi| + W)(|n| + |v|).
//
// If the second bound keeps y strictly inside the tube, no run can reach its wall. So the runs exist for the
// whole substep, and the first bound says where they end. The linear part is exact, and the error is of the
// order h^3.
namespace roacert::kernel {

class Flow {
 public:
  explicit Flow(Machine& machine);

  /// The symbols that it needs among the fixed ones, from this one on. The more `halvings` the run has, the
  /// thinner a calm substep's tube must be.
  size_t take_symbols(size_t first, int halvings);

  /// Moves the machine's states on by h, a power of two. `in_tube` is called while their forms hold the whole
  /// substep. False, with the states as they were, if no tube is found, or if it must be `calm` and is not.
  bool advance(double h, bool calm, const std::function<void()>& in_tube);
  /// Whether the last substep added next to no error, as on a linear piece. A longer one may then do as well.
  bool was_calm() const { return is_calm_; }

 private:
  /// Sizes of the parts of one derivative.
  struct Rate {
    double steady = 0;    // of g
    double changing = 0;  // of v
    double sloping = 0;   // of n
  };

  Form& rate(size_t i) { return machine_.forms[machine_.tape.next[machine_.tape.flowing[i]]]; }
  Form& state(size_t i) { return machine_.forms[machine_.tape.flowing[i]]; }
  size_t eta(size_t i) const { return tau_ + 1 + i; }

  void lay_tube();
  bool linearise(double h, size_t steady_symbols);
  void split_rates(size_t steady_symbols);
  /// Whether the tube holds. Either way it leaves a better guess.
  bool find_increments(size_t steady_symbols);
  void forget_guess();

  Machine& machine_;
  size_t n_;
  size_t tau_ = 0;
  std::vector<double> move_, box_;  // m and E
  std::vector<double> miss_;        // how far m was from the true move
  bool is_calm_ = false;
  double calm_box_ = 0;     // as a share of each state's size
  double guessed_for_ = 0;  // the h of that guess
  std::vector<Form> starts_, increments_;
  std::vector<Rate> rates_;
  std::vector<Term> terms_;
  Square slopes_;
  std::optional<Propagator> propagator_;
};

}  // namespace roacert::kernel
