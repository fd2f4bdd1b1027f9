#pragma once

#include "proto/io/json.h"

namespace roacert {

/// A model of a certificate of version 1 or 2, spelt so that today's parser reads it as those versions did:
/// a chain of powers is grouped from the right, and in a list only a plain space before "-", "+" or U+2212
/// starts a signed entry.
Json respell_released(Json model);

}  // namespace roacert
