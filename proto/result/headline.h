#pragma once

#include "proto/result/result.h"

// The answer in words. They are made from the result's own fields, so they say no more than those do.
namespace roacert {

/// The answer and what decides it, with no full stop: "Refuted: a simulated run breaks the requirement peak".
std::string headline_of(const Result& result);

/// The sentences that follow it.
std::string explanation_of(const Result& result);

/// "converges", "stays bounded" or "is followed to the horizon": what is proved of a run from the proved set.
std::string goal_of(const Result& result);

/// "converges" or "stays bounded": what simulation asks of a run, which does not depend on the proof.
std::string simulated_goal_of(const Result& result);

/// Whether the proof only bounds the runs of a loop that is asked to come to rest.
bool only_bounds(const Result& result);

/// "proved up to 0.5 times the box; fails at 0.53", or a part of that; empty if neither is known.
std::string bracket_words(const Result& result);

}  // namespace roacert
