#pragma once

#include <vector>

#include "proto/result/result.h"
#include "server/pictures/html.h"

// The envelope at a glance. An envelope of one point has neither bar.
namespace roacert::picture {

/// The envelope's scale from 0 to 1: proved, undecided, fails.
std::vector<Page::Stretch> scale_bar(const Result::Envelope& envelope);
/// The samples: proved, converging without a proof, undecided, failing.
std::vector<Page::Stretch> coverage_bar(const Result& result);

}  // namespace roacert::picture
