#pragma once

#include <string>

#include "client/import/importers.h"
#include "client/import/logs/identify.h"

namespace roacert {

/// The flight log of a command line.
struct FlownLog {
  /// Reads --axis and --recording. Throws InputError.
  FlownLog(const Arguments& arguments, std::string file, std::string_view bytes);

  /// Throws InputError if the log supports no plant.
  Identification identified() const;

  std::string path;
  std::string axis;
  Flight flight;
  /// Whether --set gives the plant, so that the log is only for its settings and the replay.
  bool plant_is_given;
};

/// Whether --set gives an effectiveness.
bool sets_plant(const Arguments& arguments);

/// Replays the job's controller on the log, and gives its model the plants that the log supports.
void join_log(Json& job, const FlownLog& log, const Arguments& arguments, Notes& notes);

/// "estimate" and "range", by the names of the parameters of `pid-rate`. The ranges are rounded outwards.
Json plant_json(const Identification& found);

}  // namespace roacert
