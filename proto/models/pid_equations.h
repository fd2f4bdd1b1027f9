#pragma once

#include "proto/models/model_type.h"

namespace roacert {

inline const std::vector<std::string_view> kLowPassKinds = {"pt1", "butterworth", "pt2", "pt3"};

/// A `pid-rate` model as the keys of a `loop` other than "parameters", whose names the equations use.
Json pid_equations(const ModelSource& source);

}  // namespace roacert
