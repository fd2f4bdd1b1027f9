#pragma once

#include "proto/io/json.h"

namespace roacert {

/// A model of a certificate of version 1 or 2, spelt so that today's parser reads it as those versions did:
/// a chain of powers is grouped from the right, and in a list only a plain space before "-", "+" or U+2212
/// starts a signed entry. Any other value of such a file may be given too.
Json respell_released(Json value);

/// A whole model, likewise. A parameter T_s that no differential equation names is also its sampling period.
Json released_model(const Json& model);

}  // namespace roacert
