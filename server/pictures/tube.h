#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/pictures/trace.h"
#include "server/simulate/extremes.h"

namespace roacert::picture {

struct TubeRequest {
  size_t requirement = 0;
  Units units = Units::physical;
  /// Absent: until every requirement's runs have settled.
  std::optional<long> steps;
  Deadline deadline;
};

/// A requirement's expression against time, as the user sees it.
struct Tube {
  struct Curve {
    std::string kind;  ///< lowest, highest, ordinary, or before tuning
    std::string label;
    std::vector<double> values;  ///< from the first time on; fewer than the times if the run overflows
    std::optional<Vertex> extreme;
  };

  std::string name;
  std::string requirement;
  Scale value;  ///< its name is the expression
  std::string status;
  std::optional<double> min, max;
  double after = 0;
  std::optional<double> until;  ///< absent: for ever
  /// Proved at those times.
  std::optional<Span> bound;
  Series time;
  /// Per time, a range that is proved to hold it. Empty if there is none.
  std::vector<Span> proved;
  std::string proved_label;
  std::vector<Curve> curves;
  std::string note;
};

/// The slow parts of a scene's tubes, which serve all its requirements. Only what was finished is kept.
struct TubeCache {
  using Ranges = std::vector<std::vector<std::pair<double, double>>>;

  std::mutex mutex;
  std::shared_ptr<const std::vector<OutputExtremes>> extremes;
  std::shared_ptr<const Ranges> ranges;
};

/// What its deadline leaves no time for is left out, and the note says so.
Tube make_tube(const Scene& scene, const TubeRequest& request);

Json tube_json(const Tube& tube);
std::string tube_csv(const Tube& tube);
std::string tube_svg(const Tube& tube);

}  // namespace roacert::picture
