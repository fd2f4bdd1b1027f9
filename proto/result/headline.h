#pragma once

#include "proto/result/result.h"

// The answer in words. They are made from the result's own fields, so they say no more than those do.
namespace roacert {

/// The answer and what decides it, with no full stop: "Refuted: a simulated run breaks the requirement peak".
std::string headline_of(const Result& result);

/// The sentences that follow it.
std::string explanation_of(const Result& result);

/// "converges", "stays bounded" or "is followed to the horizon": what the job asks of a run from the
/// envelope.
std::string goal_of(const Result& result);

/// "proved up to 0.5 times the box; fails at 0.53", or a part of that; empty if neither is known.
std::string bracket_words(const Result& result);

}  // namespace roacert
