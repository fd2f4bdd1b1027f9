#pragma once

#include "proto/certificate/transit/forms.h"

// The runs from a cell may be held as several pieces, so that each side of a switch is followed on its own.
namespace roacert::kernel {

/// A form per state, with symbols of errors that are its own.
struct Piece {
  std::vector<Form> states;
  size_t symbols = 0;
  std::vector<double> ages;  ///< as in Arithmetic
};

/// Narrows the `core` states to the runs in which v lies in `side`.
void narrow(Arithmetic& arithmetic, std::span<Form> states, std::span<const int> core, const Form& v,
            const Span& side);

/// Replaces the two pieces that are nearest to each other by one that holds both, which it puts last.
void join_nearest(std::vector<Piece>& pieces, std::span<const int> core, size_t fixed_symbols);

}  // namespace roacert::kernel
