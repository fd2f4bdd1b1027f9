#pragma once

#include <initializer_list>
#include <span>
#include <vector>

#include "proto/certificate/transit/curves.h"
#include "proto/certificate/transit/lanes.h"

// Affine arithmetic in doubles. All the forms of one computation share a list of symbols e_j, each between
// -1 and 1. For every run that is followed there are values of the symbols such that each quantity lies in
// its form's `range`, and within `error` of  centre + sum of weights[j] e_j.  Each operation keeps that true,
// with its own rounding counted in the error.
namespace roacert::kernel {

struct Form {
  double centre = 0;
  double error = 0;   ///< infinite if the quantity may have no value
  double spread = 0;  ///< at least the sum of the weights' sizes
  Span range;
  std::vector<double> weights;  ///< 0 past its end; its length is a multiple of kLane

  bool is_defined() const { return error < kInfinity; }
  double radius() const { return spread + error; }
  double magnitude() const { return std::abs(centre) + radius(); }
  double weight(size_t symbol) const { return symbol < weights.size() ? weights[symbol] : 0; }

  /// Any value in the span, tied to nothing else.
  void set(const Span& values);
  void set_undefined();
  /// Sets the weight of a symbol on which it did not depend.
  void add_weight(size_t symbol, double value);
  /// Ends an operation: the range is what the form and `known` both allow.
  void seal(const Span& known = Span::all());
};

/// A multiple of a form. The factor may be off from the true one by 3 kRounding of itself.
struct Term {
  double factor;
  const Form* form;
};

/// The symbols, and the operations on forms. No result may be one of the operands.
///
/// The first `own` symbols are the cell's. With `squares`, one follows for each pair i <= j of them, in the
/// order (0,0), (0,1), (1,1), (0,2)...: it is e_i e_j, or 2 e_i^2 - 1. Up to `fixed` the symbols keep their
/// meaning for the whole run. The others stand for errors, and `reduce` replaces them.
class Arithmetic {
 public:
  struct Symbols {
    size_t own = 0;
    bool squares = false;
    size_t fixed = 0;
    size_t count = 0;
    size_t most = 0;  ///< past this, an error gets no symbol
    /// Of the first errors: how many reductions their runs have been through, on average. It only guides the
    /// next.
    std::vector<double> ages;
  };
  Symbols symbols;
  /// In products of two weights, with an allowance for each operation.
  double work = 0;

  /// Gives the form's error a symbol, so that it can cancel later.
  void name_error(Form& form);

  /// `bias` may be off as a factor may.
  void sum(Form& out, double bias, std::span<const Term> terms);
  void sum(Form& out, double bias, std::initializer_list<Term> terms) {
    sum(out, bias, {terms.begin(), terms.size()});
  }
  void product(Form& out, const Form& a, const Form& b);

  // In bands.cpp.
  /// out = slope v + some value of `rest`, and it lies in `known`.
  void band(Form& out, double slope, const Form& v, const Span& rest, const Span& known);
  /// Each limit is a number that lies in its span, and may be infinite.
  void limit(Form& out, const Form& v, const Span& low, const Span& high);
  void absolute(Form& out, const Form& v);
  /// `gap` is a - b.
  void maximum(Form& out, const Form& a, const Form& b, const Form& gap);
  void curve(Form& out, Elementary f, const Form& v);
  /// 1 where v > 0 and 0 where v < 0. At 0 it is 0, or with `either` it is any of the two.
  void test(Form& out, const Form& v, bool either);
  /// `holds` is 0 or 1.
  void choice(Form& out, const Form& holds, const Form& a, const Form& b, const Form& gap);
  void floor(Form& out, const Form& v);
  /// A sum of the two, each with any factor in its span; `b` may be null.
  void blend(Form& out, const Form& a, const Span& of_a, const Form* b, const Span& of_b);

  // In reduce.cpp.
  /// Replaces the symbols of errors by about `kept` new ones. `forms` are all that will be used again; the
  /// first `leading` of them decide which symbols are merged.
  void reduce(std::span<Form* const> forms, size_t leading, size_t kept);

 private:
  double add_squares(Form& out, const Form& a, const Form& b);

  std::vector<Scaled> rows_;
  Form offset_, offset_squared_;
};

}  // namespace roacert::kernel
