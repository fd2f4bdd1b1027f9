#pragma once

#include "server/search/search.h"

// Each method offers its candidates to the search, which checks them. None of them proves anything itself.

namespace roacert {

/// The two programs of Wahby, Schenk and Ducard, on an ellipsoid Q of given size.
void run_paper(Search& search);
/// A quadratic or piecewise quadratic V that falls everywhere.
void run_global(Search& search);
/// The same V on a polytope Q, whose faces the program chooses with it.
void run_slab(Search& search);
/// As run_slab, with V holding the signals of later steps and the potentials of unknown curves.
void run_slab_ahead(Search& search);
/// In continuous time, where the other methods would be slow to give their first result: a small region, with
/// no solver.
void run_local(Search& search);
/// For a pole on the edge of stability: a V that falls by the nonlinear terms, everywhere or on a ball.
void run_marginal(Search& search);
/// Grows the best set so far, with Q the set itself. In continuous time it can also start from the
/// linearisation.
void run_enlarge(Search& search);
/// For few states and many kinks: V from samples, proved cell by cell.
void run_cells(Search& search);

/// Whether run_enlarge does better to start from the linearisation.
bool enlarge_needs_no_slab(const Loop& loop);
/// Whether run_cells can take this loop, and has more to offer than the other methods.
bool suits_cells(const Loop& loop);

/// Follows the envelope, cell by cell, to the horizon, into the best level set so far, or into a trap.
void run_transit(Search& search);
/// The same, but only if all of the envelope comes cheaply.
void try_transit(Search& search);
/// The same on the expansion, into an ellipsoid; transit/older/engine.h says where that serves.
void run_older_transit(Search& search);
/// For requirements that are not proved for as long as they ask: the same up to some earlier time.
void run_transit_for_a_while(Search& search);

/// Runs the job's method; `auto` runs the others in turn while they pay.
void run_method(Search& search);

}  // namespace roacert
