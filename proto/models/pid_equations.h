#pragma once

#include "proto/models/model_type.h"

namespace roacert {

inline const std::vector<std::string_view> kLowPassKinds = {"pt1", "butterworth", "pt2", "pt3"};

/// A `pid-rate` model as the keys of a `loop` other than "parameters", whose names the equations use.
Json pid_equations(const ModelSource& source);

/// The parameter that a model gives as a cap on this one; empty if there is none. Only a `pid-rate` has any.
std::string_view cap_on(const Json& model, std::string_view parameter);

}  // namespace roacert
