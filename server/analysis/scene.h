#pragma once

#include <optional>
#include <string>
#include <vector>

#include "proto/model/job.h"
#include "server/analysis/proved_set.h"
#include "server/analysis/simulation.h"

namespace roacert {

/// A finished job, made ready for drawing. Nothing changes it afterwards, so one may be kept and shared
/// between threads; making it costs more than a slice does.
struct Scene {
  /// `certificate` is the text of the job's checked certificate, or empty if nothing was proved.
  Scene(Job finished, Json its_result, const std::string& certificate);

  struct Span {
    double low = 0;
    double high = 0;
    bool empty() const { return !(low < high); }
  };
  /// A state of the loop. Spans are deviations from the equilibrium, in physical units.
  struct Axis {
    std::string name;
    std::string unit;
    double equilibrium = 0;
    double scale = 1;  ///< x = equilibrium + scale * normalised
    Span envelope;
  };

  std::string verdict() const { return result.at("verdict").text(); }

  Job job;
  Json result;
  std::vector<Axis> axes;
  /// The state that refutes the envelope, and the values of the unknowns with which it does.
  std::optional<Point> witness;
  Realisation witness_realisation;
  Dynamics dynamics;
  /// At the middle of every uncertain range.
  Simulator simulator;
  std::optional<ProvedSet> proved;
};

}  // namespace roacert
