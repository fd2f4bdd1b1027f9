#pragma once

#include "proto/io/json.h"

// A sweep's points as the API gives them, whether a server or the command line ran them.
namespace roacert {

/// Gives the point every member of today's Digest but its verdict. They are null if `digest` is.
void add_digest(Json& point, const Json& digest);

/// Gives each point its "rank", from 1: the proved ones first, then the open and the refuted ones, each by
/// their room. It is null for a point with no room.
void rank_points(Json& points);

}  // namespace roacert
