#pragma once

#include <string_view>

#include "proto/job/job.h"

// A step specification is three ordinary requirements, "NAME.overshoot", "NAME.rise" and "NAME.settling", on
// the response's error in per cent of the step:
//
//     e = 100 (y - to) / (to - from)
//
//     overshoot p     e <= p                 always
//     rise T          e >= -10               at T, or at any earlier time
//     settling T      -band <= e <= band     from T on
//
// With a floor F, a step smaller than 100 F / c counts as one of that size against a limit of c per cent, so
// that an error of F is always allowed.
namespace roacert {

/// The rise time ends when the error first is within this many per cent of the step.
constexpr int kRiseError = 10;

bool has_steps(const Json& document);

/// The document's "requirements" as plain limits: without titles, and with each step in its three parts.
/// Throws InputError.
Json plain_requirements(const Json& document);

/// "overshoot", "rise" or "settling" for a part of a step; empty for any other requirement.
std::string_view figure_of(const Requirement& requirement);

/// That part of the job, which is a rise or a settling time, as if its limit were `time`, in a Window's unit.
Requirement with_step_time(const Job& job, size_t part, const Rational& time);

}  // namespace roacert
