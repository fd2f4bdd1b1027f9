#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "proto/exact/interval.h"
#include "proto/expression/rounding.h"
#include "proto/io/field.h"

namespace roacert {

/// A JSON number, or a string with a constant expression and perhaps a unit, as a value in `unit`.
Rational read_quantity(const Field& field, std::string_view unit, Rounder& rounder);

/// The same where no unit is wanted: any that is given is turned into SI.
Rational read_number(const Field& field);

/// A quantity of the question, such as a limit, which no compilation checks against a reference. It has the
/// usual digits, unless they cancel.
Rational read_true_quantity(const Field& field, std::string_view unit);

/// Such a quantity as a point, or {"min": a, "max": b}.
Interval read_range(const Field& field, std::string_view unit, Rounder& rounder);

/// A value that a model leaves open.
struct Uncertain {
  Interval range;
  bool constant = false;  ///< it keeps its value for all time, and does not change from step to step
};

/// As read_range, but an interval may also have "constant".
Uncertain read_uncertain(const Field& field, std::string_view unit, Rounder& rounder);
/// Likewise, with this reader of its ends.
Uncertain read_uncertain(const Field& field, const std::function<Rational(const Field&)>& read_end);
/// JSON that read_uncertain reads back as exactly `value`.
Json uncertain_json(const Uncertain& value);

/// JSON that reads back as exactly `value`: a decimal if there is one, or else a string such as "1/3".
Json number_json(const Rational& value);

/// JSON that read_range reads back as exactly `range`.
Json range_json(const Interval& range);

/// Six significant digits, for messages.
std::string brief(const Rational& value);

}  // namespace roacert
