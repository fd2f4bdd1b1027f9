#include "proto/expression/weights.h"

#include <algorithm>
#include <charconv>
#include <map>

#include "proto/exact/work_budget.h"
#include "proto/expression/number.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// So many digits fit a machine word.
constexpr int kWordDigits = 19;
/// A double that is printed in full is shorter, and has fewer places unless it is below 1e-40.
constexpr size_t kLongestShortDecimal = 40;
constexpr int kMostShortPlaces = 60;
/// A word that is kept is charged as this many products, so that the budget bounds memory too.
constexpr size_t kKeptWordCost = 100;

/// +-digits / 10^places.
struct ShortDecimal {
  bool negative = false;
  unsigned long digits = 0;
  int length = 0;  ///< of `digits`
  int places = 0;
};

/// The weights that programs write. Anything else, valid or not, is for read_quantity.
std::optional<ShortDecimal> short_decimal(const Json& entry) {
  if ((!entry.is_number() && !entry.is_string()) || entry.text().size() > kLongestShortDecimal)
    return std::nullopt;
  const char* at = entry.text().c_str();
  const char* const end = at + entry.text().size();
  ShortDecimal value{.negative = *at == '-'};
  if (value.negative) ++at;
  const auto take_digits = [&] {
    const char* const start = at;
    for (; is_digit(*at); ++at) {
      value.digits = 10 * value.digits + static_cast<unsigned long>(*at - '0');
      if (value.length > 0 || *at != '0') ++value.length;
    }
    return static_cast<int>(at - start);
  };
  if (take_digits() == 0) return std::nullopt;
  if (*at == '.') {
    ++at;
    value.places = take_digits();
  }
  if (*at == 'e' || *at == 'E') {
    short exponent = 0;
    const auto [after, error] = std::from_chars(at + 1, end, exponent);
    if (error != std::errc()) return std::nullopt;
    at = after;
    value.places -= exponent;
  }
  const bool is_short = value.length <= kWordDigits && value.places >= 0 && value.places <= kMostShortPlaces;
  return at == end && is_short ? std::optional(value) : std::nullopt;
}

const Integer& ten_to_the(int places) {
  static const std::vector<Integer> powers = [] {
    std::vector<Integer> list{1};
    while (list.size() <= kMostShortPlaces) list.emplace_back(10 * list.back());
    return list;
  }();
  return powers[places];
}

size_t words_of(const Integer& value) {
  return mpz_size(value.get_mpz_t());
}

/// Adds to the entries of a row that the columns name. The row is scaled once, whatever their number.
void add_entries(Weights::Row& row, const std::vector<std::pair<size_t, Rational>>& entries) {
  Integer denominator = row.denominator;
  for (const auto& [column, value] : entries) {
    WorkBudget::charge(1, words_of(denominator), words(value));
    denominator = lcm(denominator, value.get_den());
  }
  WorkBudget::charge(row.numerators.size(), words_of(denominator), kKeptWordCost);
  if (const Integer factor = denominator / row.denominator; factor != 1) {
    for (Integer& numerator : row.numerators) numerator *= factor;
  }
  for (const auto& [column, value] : entries)
    row.numerators[column] += denominator / value.get_den() * value.get_num();
  row.denominator = std::move(denominator);
}

/// With a bias of 0.
Weights::Row row_of(const Values& entries) {
  Weights::Row row{std::vector<Integer>(entries.size() + 1)};
  std::vector<std::pair<size_t, Rational>> numbered;
  for (const Polynomial& entry : entries) numbered.emplace_back(numbered.size(), entry.constant());
  add_entries(row, numbered);
  return row;
}

/// Likewise, from a list.
Weights::Row read_row(const Field& list, Rounder& rounder) {
  const Json::Array& entries = list.json().items();
  std::vector<ShortDecimal> decimals(entries.size());
  std::vector<std::pair<size_t, Rational>> others;
  int places = 0;
  for (size_t j = 0; j < entries.size(); ++j) {
    const std::optional<ShortDecimal> decimal = short_decimal(entries[j]);
    if (!decimal) {
      const Field entry(entries[j], json_pointer(list.pointer(), std::to_string(j)));
      others.emplace_back(j, read_quantity(entry, "", rounder));
      continue;
    }
    decimals[j] = *decimal;
    places = std::max(places, decimal->places);
    // A number reaches no further than it is written.
    if (std::max(decimal->length, decimal->places) > rounder.reach())
      rounder.note_literal(ratio(decimal->digits, ten_to_the(decimal->places)));
  }
  Weights::Row row{std::vector<Integer>(entries.size() + 1), ten_to_the(places)};
  for (size_t j = 0; j < entries.size(); ++j) {
    if (decimals[j].digits == 0) continue;
    mpz_ptr numerator = row.numerators[j].get_mpz_t();
    mpz_mul_ui(numerator, ten_to_the(places - decimals[j].places).get_mpz_t(), decimals[j].digits);
    if (decimals[j].negative) mpz_neg(numerator, numerator);
  }
  if (!others.empty()) add_entries(row, others);
  return row;
}

/// Polynomials over one denominator and one list of monomials.
struct CommonForm {
  explicit CommonForm(const Values& polynomials) {
    std::map<Monomial, size_t> places;
    for (const Polynomial& p : polynomials) {
      WorkBudget::charge(p.terms().size(), words_of(denominator), words_of(p.denominator()));
      denominator = lcm(denominator, p.denominator());
      for (const Polynomial::Term& term : p.terms()) places.try_emplace(term.monomial);
    }
    for (auto& [monomial, place] : places) {
      place = monomials.size();
      monomials.push_back(monomial);
    }
    for (const Polynomial& p : polynomials) {
      WorkBudget::charge(p.terms().size(), words_of(denominator), kKeptWordCost);
      const Integer factor = denominator / p.denominator();
      auto& own = terms.emplace_back();
      for (const auto& [monomial, numerator] : p.terms()) {
        own.emplace_back(places.at(monomial), numerator * factor);
        most_words = std::max(most_words, words_of(own.back().second));
      }
    }
  }

  Integer denominator = 1;
  std::vector<Monomial> monomials;  ///< in rising order
  /// Of each polynomial: the place of a monomial, and its numerator.
  std::vector<std::vector<std::pair<size_t, Integer>>> terms;
  size_t most_words = 1;
};

Polynomial weighted_sum(const Weights::Row& row, const CommonForm& x) {
  size_t products = 0;
  for (size_t j = 0; j < row.numerators.size(); ++j)
    products += row.numerators[j] == 0 ? 0 : x.terms[j].size();
  WorkBudget::charge(products, words_of(row.denominator), x.most_words);
  std::vector<Polynomial::Term> sum(x.monomials.size());
  for (size_t k = 0; k < sum.size(); ++k) sum[k].monomial = x.monomials[k];
  for (size_t j = 0; j < row.numerators.size(); ++j) {
    if (row.numerators[j] == 0) continue;
    for (const auto& [place, numerator] : x.terms[j])
      mpz_addmul(sum[place].numerator.get_mpz_t(), row.numerators[j].get_mpz_t(), numerator.get_mpz_t());
  }
  return {std::move(sum), row.denominator * x.denominator};
}

}  // namespace

Weights::Weights(const Field& w, const std::optional<Field>& b, const Shape& shape, Rounder& rounder) {
  const EntryReader entry = [&](const Field& number, const std::string& /*name*/) {
    return Polynomial(read_quantity(number, "", rounder));
  };
  if (is_nested(w)) {
    for (const Field& list : nested_rows(w, shape)) rows_.push_back(read_row(list, rounder));
  } else {
    for (const Values& entries : read_matrix(w, shape, entry)) rows_.push_back(row_of(entries));
  }
  if (!b) return;
  const Values bias = read_vector(*b, outputs(), entry);
  for (size_t i = 0; i < outputs(); ++i) add_entries(rows_[i], {{inputs(), bias[i].constant()}});
}

Values Weights::apply(Values x) const {
  x.emplace_back(1);  // for the bias
  const CommonForm common(x);
  Values sums;
  sums.reserve(rows_.size());
  for (const Row& row : rows_) sums.push_back(bounded(weighted_sum(row, common)));
  return sums;
}

}  // namespace roacert
