#pragma once

#include <string>

#include "proto/result/quantities.h"

namespace roacert::picture {

/// The poles and the edge of stability.
std::string poles_svg(const Result::Linear& linear, bool continuous);

/// One bar from failure to failure, above the range in which the linear loop is stable.
std::string margin_svg(Result::Margin margin, const Measure& measure);

}  // namespace roacert::picture
