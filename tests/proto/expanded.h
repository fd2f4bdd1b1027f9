#pragma once

#include "proto/job/job.h"
#include "proto/job/requirements.h"
#include "proto/models/model_type.h"

namespace roacert {

/// A job whose loop is multiplied out, as the sums of squares and the older certificates have it. Unlike a
/// graph, that may be refused.
inline Job read_expanded_job(const Json& document) {
  Job job = read_job(document);
  ModelOptions options;
  if (job.plain_requirements.is_object())
    options.outputs = requirement_values(Field(job.plain_requirements, "/requirements"));
  job.loop = read_model(Field(job.document).required("model"), options);
  return job;
}

}  // namespace roacert
