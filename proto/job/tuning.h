#pragma once

#include <optional>
#include <string>
#include <vector>

#include "proto/job/job.h"

// A job with "tune" asks for values of some parameters at which the rest of it holds.
namespace roacert {

struct FreeParameter {
  std::string name;
  /// That of the range, and of the values below, if both ends were typed with it. Otherwise it is empty, and
  /// they are in the model's unit.
  std::string unit;
  Interval range;
  /// Its values are multiples of this, as a count of samples or a firmware's setting is.
  std::optional<Rational> step;
};

struct TuningQuestion {
  std::vector<FreeParameter> free;
  /// The least classical margins, in dB each way and in degrees. Those that the job does not give are aims
  /// that yield to the requirements.
  double gain_margin = 6, phase_margin = 45;
  bool needs_gain_margin = false, needs_phase_margin = false;
};

/// Nothing if the job asks for none. Throws InputError.
std::optional<TuningQuestion> read_tuning(const Job& job);
/// Throws that, and also if a free parameter has no effect, or a margin is demanded of a loop with no break.
void check_tuning(const Job& job);

/// The job's document with one value for each free parameter, and no "tune". A true value of the plant that
/// would follow one of them by default stays as it was.
Json tuned_document(const Job& job, const TuningQuestion& question, const std::vector<Rational>& values);

/// That document as a job. Throws InputError, also unless the values answer the job's own question.
Job tuned_job(const Job& job, const std::vector<Rational>& values);

/// The free parameters of a tuned document in the firmware's own syntax; none unless the job was imported.
std::vector<std::string> tuned_settings(const Json& tuned, const TuningQuestion& question);

}  // namespace roacert
