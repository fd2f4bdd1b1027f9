#include "proto/certificate/transit/forms.h"

#include <array>

namespace roacert::kernel {
namespace {

/// Starting on a row costs as much as this many weights.
constexpr double kRowWork = 48;

}  // namespace

void Form::set(const Span& values) {
  if (!values.is_bounded()) return set_undefined();
  // Only an exact 0 may look like one once small numbers are flushed.
  if (values.size() < kTiny && (values.low != 0 || values.high != 0)) return set({-kTiny, kTiny});
  centre = values.low == values.high ? values.low : values.middle();
  error = values.radius();
  spread = 0;
  range = values;
  weights.clear();
}

void Form::set_undefined() {
  centre = spread = 0;
  error = kInfinity;
  range = Span::all();
  weights.clear();
}

void Form::add_weight(size_t symbol, double value) {
  if (weights.size() <= symbol) weights.resize(padded(symbol + 1));
  weights[symbol] = value;
  spread = up(spread + std::abs(value));
}

void Form::seal(const Span& known) {
  if (!(magnitude() < kHuge)) return set_undefined();
  const double reach = up(radius());
  range = Span(down(centre - reach), up(centre + reach)).meet(known);
}

void Arithmetic::name_error(Form& form) {
  if (symbols.count >= symbols.most || !form.is_defined() || form.error == 0) return;
  form.add_weight(symbols.count++, form.error);
  form.error = 0;
}

// With n terms, each weight and the centre are off by less than (n + 4) kRounding of the sizes that add up to
// them.
void Arithmetic::sum(Form& out, double bias, std::span<const Term> terms) {
  if (rows_.size() < terms.size()) rows_.resize(terms.size());
  double centre = bias;
  double error = 0;
  double sizes = std::abs(bias);
  double operands = sizes;
  Span range = bias;
  size_t length = 0;
  for (size_t k = 0; k < terms.size(); ++k) {
    const double factor = terms[k].factor;
    const Form& form = *terms[k].form;
    const double magnitude = form.magnitude();
    centre += factor * form.centre;
    error += std::abs(factor) * form.error;
    sizes += std::abs(factor) * std::max(magnitude, form.range.size());
    operands += magnitude;
    range.low += factor * (factor < 0 ? form.range.high : form.range.low);
    range.high += factor * (factor < 0 ? form.range.low : form.range.high);
    rows_[k] = {factor, form.weights.data(), form.weights.size()};
    length = std::max(length, form.weights.size());
  }
  work += static_cast<double>(terms.size() + 1) * (static_cast<double>(length) + kRowWork);
  if (!(sizes < kHuge)) return out.set_undefined();
  if (operands == 0 && bias == 0) return out.set(0);
  out.weights.resize(length);
  out.spread = length == 0 ? 0 : grown(add_rows(out.weights.data(), length, rows_.data(), terms.size()));
  out.centre = centre;
  const double slack = grown(static_cast<double>(terms.size() + 4) * kRounding * sizes);
  out.error = grown(error + slack);
  out.seal({down(range.low - slack), up(range.high + slack)});
}

/// Adds the product of the parts in the cell's own symbols, and returns the product of those parts' radii.
double Arithmetic::add_squares(Form& out, const Form& a, const Form& b) {
  double own_a = 0;
  double own_b = 0;
  double* pair = out.weights.data() + symbols.own;
  for (size_t j = 0; j < symbols.own; ++j) {
    const double a_j = a.weight(j);
    const double b_j = b.weight(j);
    own_a += std::abs(a_j);
    own_b += std::abs(b_j);
    if (a_j != 0 || b_j != 0) {
      for (size_t i = 0; i < j; ++i) pair[i] += a.weight(i) * b_j + a_j * b.weight(i);
      pair[j] += a_j * b_j / 2;
      out.centre += a_j * b_j / 2;
    }
    pair += j + 1;
  }
  return own_a * own_b;
}

// (a0 + A)(b0 + B) = a0 b0 + a0 B + b0 A + A B, and the sizes of the terms of A B add up to the product of
// the two radii. Those that get no symbol are the error, but a square, which is not negative, counts half.
void Arithmetic::product(Form& out, const Form& a, const Form& b) {
  const double sizes = a.magnitude() * b.magnitude();
  if (!(sizes < kHuge)) return out.set_undefined();
  if (a.magnitude() == 0 || b.magnitude() == 0) return out.set(0);
  const size_t own = symbols.squares ? symbols.own : 0;
  const size_t length = std::max({a.weights.size(), b.weights.size(), padded(own + own * (own + 1) / 2)});
  work += 4 * (static_cast<double>(length) + kRowWork) + static_cast<double>(8 * own * own);
  out.weights.resize(length);
  const std::array<Scaled, 2> rows{
      {{b.centre, a.weights.data(), a.weights.size()}, {a.centre, b.weights.data(), b.weights.size()}}};
  add_rows(out.weights.data(), length, rows.data(), rows.size());
  out.centre = a.centre * b.centre;
  const double radii = a.radius() * b.radius();
  const double named = own > 0 ? add_squares(out, a, b) : 0;
  double shift = 0;   // the middle of those squares, which joins the centre
  double halved = 0;  // what that takes off the error
  if (&a == &b) {
    const double others = a.radius() - std::sqrt(named);
    shift = halved = others * others / 2;
  } else if (const size_t common = std::min(a.weights.size(), b.weights.size()); common > padded(own)) {
    const size_t first = padded(own);
    shift = dot(&a.weights[first], &b.weights[first], common - first) / 2;
    halved = dot_of_sizes(&a.weights[first], &b.weights[first], common - first) / 2;
  }
  out.centre += shift;
  out.spread = length == 0 ? 0 : grown(sum_of_sizes(out.weights.data(), length));
  // The differences may cancel, so their rounding is a share of `radii`.
  const double slack = static_cast<double>(own + 8) * kRounding * sizes + 0x1p-34 * radii;
  out.error = grown(std::max(radii - named - halved, 0.0) + std::abs(a.centre) * b.error +
                    std::abs(b.centre) * a.error + slack);
  out.seal(&a == &b ? square(a.range) : a.range * b.range);
}

}  // namespace roacert::kernel
