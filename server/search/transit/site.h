#pragma once

#include "server/search/transit/course.h"

namespace roacert::older {
struct FoundHome;
}

namespace roacert::transit {

/// A home that the kernel's own check has accepted.
struct FoundHome {
  Home home;
  CellEffort effort;  ///< of all its cells
  kernel::HomeFacts facts;
};

/// What the cells of one range of the constants share.
struct Site {
  /// How far each state ranges in simulation; all positive.
  Point sizes;
  /// The steps after which the simulated runs have come to their end.
  long steps = 0;
  CellEffort effort;
  std::optional<FoundHome> home;
  std::shared_ptr<const older::FoundHome> ball;  ///< the older engine's home
  /// If a home is needed and none was found: the constant's axis to cut, or -1.
  int axis = -1;
  double work = 0;  ///< that finding it took, in seconds
  bool is_usable = false;

  bool has_home() const { return home || ball; }
};

/// Simulates runs from the cell, and finds a home for its constants if the course needs one.
Site find_site(const Course& course, const Cell& cell, const Deadline& deadline);

}  // namespace roacert::transit
