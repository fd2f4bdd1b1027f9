#pragma once

#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "proto/certificate/certificate.h"
#include "proto/job/job.h"
#include "proto/result/result.h"
#include "server/pictures/plane.h"
#include "server/simulate/proved_set.h"
#include "server/simulate/worst_case.h"

namespace roacert {
namespace picture {

/// `degrees` is physical, with degrees in place of radians; `typed` is physical, in the job's own units.
enum class Units { physical, normalised, degrees, typed };

/// How one quantity's deviations from the equilibrium appear to the user.
struct Scale {
  std::string name;
  std::string unit;
  double offset = 0;
  double factor = 1;

  double show(double deviation) const { return offset + factor * deviation; }
  double deviation(double shown) const { return (shown - offset) / factor; }
  Span show(const Span& span) const;
  /// The name with its unit.
  std::string label() const { return unit.empty() ? name : name + " (" + unit + ")"; }
  /// In degrees or in the typed unit, if that is asked for and applies to it; otherwise as it is.
  Scale in(Units units, const std::optional<TypedUnit>& typed = std::nullopt) const;
};

/// Thrown by a piece of drawing whose deadline has passed. Its picture goes on without it.
class OutOfTime : public std::runtime_error {
 public:
  OutOfTime() : std::runtime_error("the time for drawing ran out") {}
};

inline void require_time(const Deadline& deadline) {
  if (deadline.passed()) throw OutOfTime();
}

struct TubeCache;

}  // namespace picture

/// A finished job, made ready for drawing. One may be kept and shared between threads.
struct Scene {
  /// `certificate_text` is that of the job's checked certificate, or empty if nothing was proved.
  Scene(Job finished, Result its_result, const std::string& certificate_text);

  std::string verdict() const { return std::string(name_of(result.verdict)); }
  /// What the result says of one of the job's requirements.
  const Result::Limits& limits(size_t requirement) const;
  int state_count() const { return job.loop.state_count(); }
  picture::Scale scale(int state, picture::Units units) const;
  /// Seconds if the loop knows them, and otherwise steps. It shows a number of samples, or a continuous time.
  picture::Scale time_scale() const;
  /// Whether the loop has an uncertain parameter or an unknown nonlinearity.
  bool uncertain() const { return result.uncertainty.has_value(); }
  bool has_lyapunov() const { return proved && proved->has_lyapunov(); }
  /// At the middle of every uncertain range.
  const Simulator& simulator() const { return cases.nominal(); }
  /// Not negative exactly in the proved set, and gamma - V wherever V decides that. Something must be proved.
  std::vector<double> room(const std::vector<Point>& points) const;

  std::optional<Certificate> certificate;  ///< without its proofs
  /// Of a job that was tuned, that job as it was given.
  std::optional<Job> untuned;
  /// At the tuned values, if there are any. For a margin, its loop is the one with the whole proved range,
  /// which the result is about.
  Job job;
  Result result;
  /// Deviations from the equilibrium, as are all points here.
  std::vector<picture::Span> envelope;
  Box box;  ///< the same, with its shape
  /// The run that refutes the envelope. It has a trajectory only if its values switch.
  std::optional<Run> witness;
  Dynamics dynamics;
  WorstCase cases;
  std::optional<ProvedSet> proved;
  /// For each state, a range that shows the proved set, the envelope and the onset of saturation.
  std::vector<picture::Span> ranges;
  std::shared_ptr<picture::TubeCache> tubes;
};

}  // namespace roacert
