#pragma once

#include "proto/result/result.h"

// A result's numbers as people read them: in the unit that the user typed, and rounded in the direction in
// which they stay true.
namespace roacert {

/// The shortest decimal that reads back as `value`; 0 if that is not finite.
Rational decimal_of(double value);

/// "a", "a and b", "a, b and c".
std::string listed(std::vector<std::string> items);

/// With its first letter in upper case.
std::string capitalised(std::string text);

/// Shows values of one quantity, which are in the model's unit. Each text ends with the unit, if there is
/// one.
class Measure {
 public:
  Measure() = default;
  Measure(const std::string& model_unit, const std::optional<TypedUnit>& typed);
  static Measure of_state(const Result& result, std::string_view name);
  static Measure of_time(const Result& result);
  static Measure of_parameter(const Result& result, std::string_view name);

  const std::string& unit() const { return unit_; }
  /// A value in that unit.
  double shown(double value) const { return to_double(factor_) * value; }
  /// The same with no unit in its texts, for a table that gives it apart.
  Measure bare() const;

  /// What the job gives, as it was typed.
  std::string given(double value) const;
  std::string given(const Ends& ends) const;
  /// What floating point found.
  std::string estimate(double value) const;
  /// Rounded that way, with digits enough to tell it from `neighbour`.
  std::string rounded(const Rational& value, Rounding rounding, const Rational& neighbour = 0) const;
  /// A range of which every value has some property.
  std::string inwards(const Interval& range) const;
  std::string inwards(const OpenEnds& ends) const;
  /// A range that holds something.
  std::string outwards(const Interval& range) const;

 private:
  std::string unit_;
  Rational factor_ = 1;
};

/// A time such as the horizon: "0.45 s", or "30 samples" if the loop knows no seconds.
std::string time_words(const Result& result, double time);
/// The same for a time up to which something is proved, rounded down.
std::string proved_time_words(const Result& result, const Rational& time);
/// The same for an instant such as a requirement's `after`, which a sampled loop counts in samples.
std::string instant_words(const Result& result, double instant);

/// "k = 2, d = 5 deg" for the tuned values, with all their digits.
std::string tuned_words(const Result& result);

/// "k = 2, d = 5 deg" for these parameters; one that the sequence changes is "switching".
std::string parameter_words(const Result& result, const Named<double>& values,
                            const Named<std::vector<double>>& sequence = {});

}  // namespace roacert
