#pragma once

#include "proto/job/job.h"

namespace roacert {

/// A job that was accepted once, perhaps by an earlier release. If it has a spelling that is now refused as
/// ambiguous, it is read as it was then, so that its result can still be shown.
Job read_stored_job(const Json& document);

}  // namespace roacert
