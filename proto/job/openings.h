#pragma once

#include "proto/job/job.h"

namespace roacert {

/// A loop that can be opened for its classical margins.
struct OpenedLoop {
  Model loop;
  std::vector<int> lines;  ///< at which it is opened, each in turn; they have the places' names
};

/// The model, with a line at each place that its "break" names, or else at each input of its actuators.
/// `loop` is the same model as the job compiled it. Throws InputError for a "break" that names no such place.
OpenedLoop open_loop(const Field& model, const Model& loop);

}  // namespace roacert
