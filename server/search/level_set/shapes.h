#pragma once

#include <optional>
#include <set>
#include <vector>

#include "server/search/level_set/space.h"
#include "server/sos/cone.h"

// The shape of a cone: which variables, monomials and facts go into a program.

namespace roacert {

using Variables = std::vector<int>;  ///< sorted

/// The variable itself, or the one that it succeeds.
int at_this_step(const Frame& frame, int variable);

Variables state_variables(const Frame& frame);
/// The states, and the signals that a piecewise V may use: ReLUs that are affine in the states and each
/// other. A `global` V, or one with potentials, may also use such nonlinearities of bounded slope. In
/// continuous time there are only the states, since V must be differentiable.
Variables piecewise_variables(const Frame& frame, bool global);
/// `variables`, and all that their arguments need, without the ReLUs that the context has fixed.
Variables with_arguments(const Context& context, const Variables& variables);
/// Those of V - V+, for a V in `variables`.
Variables step_variables(const Space& space, const Context& context, const Variables& variables);
/// Whether the loop has a smooth function, and whether it has one that is not defined everywhere.
bool has_elementary(const Loop& loop);
bool has_limited_domain(const Loop& loop);
bool has_curve(const Loop& loop);
/// Whether there are signals, and their later values follow from the state and the unknown curves.
bool can_look_ahead(const Loop& loop);
bool is_potential(const Frame& frame, int variable);
/// Whether the arguments of all these signals are affine.
bool all_affine(const Frame& frame, const Variables& variables);

/// The loop's own facts on the signals among `variables`. The enclosures among them are established in
/// `context`, as tight as its bounds allow; `local` adds lines along the chord, for a short range.
std::vector<Fact> signal_facts(Context& context, const Variables& variables, bool local = false);

/// Every normal monomial with a degree in the range; nothing if a Gram matrix could not be that large.
std::optional<std::vector<Monomial>> full_basis(const Context& context, const Variables& variables, int least,
                                                int most);
/// Adds the monomial and its divisors, but those in coefficients alone.
void add_with_divisors(const Context& context, const Monomial& monomial, std::set<Monomial>& basis);
/// The smallest basis for the decrease of a quadratic V: the variables, and the products in the loop with
/// their divisors.
std::vector<Monomial> sparse_basis(const Space& space, const Context& context, const Variables& variables);
/// About how many rows an identity of this degree has.
double estimate_rows(const Space& space, const Variables& variables, int degree);

/// For a cone of high degree, where products cost most: a ReLU of the next step shares one only with itself,
/// at either step.
bool shares_product(const Frame& frame, const Fact& a, const Fact& b);

/// Every product of two facts while the program would have at most `affordable` rows; beyond that, only
/// products within one saturation or neuron, and with the region.
ConeShape quadratic_shape(const Space& space, std::vector<Monomial> basis, std::vector<Fact> facts,
                          int affordable);

}  // namespace roacert
