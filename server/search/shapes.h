#pragma once

#include <optional>
#include <vector>

#include "server/search/space.h"
#include "server/sos/cone.h"

// Which variables, monomials and facts go into a program.

namespace roacert {

using Variables = std::vector<int>;  ///< sorted

/// The variable itself, or the one that it succeeds.
int at_this_step(const Frame& frame, int variable);

Variables state_variables(const Frame& frame);
/// The states, and the signals that a piecewise V may use: ReLUs that are affine in the states and each
/// other. A `global` V may also use such nonlinearities of bounded slope.
Variables piecewise_variables(const Frame& frame, bool global);
/// `variables`, and all that their arguments need, without the ReLUs that the context has fixed.
Variables with_arguments(const Context& context, const Variables& variables);
/// Those of V - V+, for a V in `variables`.
Variables step_variables(const Space& space, const Context& context, const Variables& variables);
/// Whether the loop has a sin, cos or tanh.
bool has_elementary(const Loop& loop);
/// Whether the arguments of all these signals are affine.
bool all_affine(const Frame& frame, const Variables& variables);

/// The loop's own facts on the signals among `variables`. The enclosures among them are established in
/// `context`, as tight as its bounds allow; `local` adds lines along the chord, for a short range.
std::vector<Fact> signal_facts(Context& context, const Variables& variables, bool local = false);

/// Every normal monomial with a degree in the range; nothing if a Gram matrix could not be that large.
std::optional<std::vector<Monomial>> full_basis(const Context& context, const Variables& variables, int least,
                                                int most);
/// The smallest basis for the decrease of a quadratic V: the variables, and the products in the loop with
/// their divisors.
std::vector<Monomial> sparse_basis(const Space& space, const Context& context, const Variables& variables);
/// About how many rows an identity of this degree has.
double estimate_rows(const Space& space, const Variables& variables, int degree);
/// The degree of the next state in z and the signals, and at least 1.
int loop_degree(const Space& space);

/// For a cone of high degree, where products cost most: a ReLU of the next step shares one only with itself,
/// at either step.
bool shares_product(const Frame& frame, const Fact& a, const Fact& b);

/// Every product of two facts while the program would have at most `affordable` rows; beyond that, only
/// products within one saturation or neuron, and with the region.
ConeShape quadratic_shape(const Space& space, std::vector<Monomial> basis, std::vector<Fact> facts,
                          int affordable);

}  // namespace roacert
