#pragma once

#include "proto/certificate/transit/endings.h"
#include "server/search/problem.h"

// The search for a transit. It only proposes: the kernel checks what it finds.
namespace roacert::transit {

using kernel::Span;

/// The kernel's work that takes about a second. Budgets are in such seconds, so that a search does the same
/// on a busy machine.
constexpr double kWorkPerSecond = 4e9;

/// For the errors of one cell.
constexpr int kMostSymbols = 600;

/// Joining pieces loses little only where they are intervals beside a mode.
constexpr size_t kMostStatesInPieces = 2;

/// A bound is sought within this share of the extreme that simulation saw. For an extreme near zero that
/// would ask too much, so the second share, of the whole range, is always allowed.
constexpr double kBoundTolerance = 0.012;
constexpr double kBoundFloor = 0.001;

/// What is sought of one requirement's output.
struct Aim {
  Window window;
  /// Its limits, but for those that simulation breaks or that it keeps by the way it is made.
  Span limits = Span::all();
  /// Within those, a little wider than what simulation saw.
  Span tight = Span::all();
  double size = 1;  ///< what an excess is measured in

  double excess(const Span& range, const Span& wanted) const {
    return std::max({range.high - wanted.high, wanted.low - range.low, 0.0}) / size;
  }
};

/// What is fixed before a transit's search starts, and shared by its threads.
class Course {
 public:
  enum class Ending { converges, bounded, horizon };

  /// `start` has the job's loop, and a level set if there is one. Throws LimitError or ProofError if transit
  /// cannot take the loop. Unless `tight`, it aims only at the limits.
  Course(Problem& posed, Certificate start, Ending wanted, std::optional<Rational> until, bool tight);

  Problem& problem;
  const Model& loop;
  const Certificate draft;
  const Ending ending;
  const std::optional<Rational> horizon;
  const Rational tick;
  const kernel::Tape tape;
  const kernel::HomeCheck home_check;
  /// It has a sample for each step.
  const Dynamics dynamics;
  std::vector<Aim> aims;
  /// Whether the cells end in the level set, and need no home.
  bool ends_in_set = false;
  /// Whether a home is made as large as it can be. It then has no room for a loop that differs in the least.
  bool enlarges_homes = false;

  int states() const { return tape.states; }
  long horizon_steps() const { return to_long(horizon.value() / tick, Rounding::up); }
  std::vector<kernel::Watch> watches() const;
  /// The effort with which cells are first tried.
  CellEffort first_effort() const;
  /// The cell that just holds the envelope scaled by this, with every value of the constants.
  Cell cell_of(const Rational& scale) const;
  /// The constants at these values, and all else unknown in its middle.
  Realisation realisation(std::span<const double> constants) const;

 private:
  void aim_at_limits();
  void aim_near_simulation();
};

/// What the job asks.
Course::Ending ending_of(const Job& job);

/// The middle of each side, as a cell of no width.
Cell middle_of(Cell cell);

}  // namespace roacert::transit
