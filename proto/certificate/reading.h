#pragma once

#include <initializer_list>
#include <span>

#include "proto/certificate/certificate.h"
#include "proto/io/field.h"

// What the readers of a certificate's parts share. Each throws an InputError that names the field.
namespace roacert {

std::optional<int> parse_index(std::string_view text);
Rational rational(const Field& field);
std::vector<Rational> rationals(const std::vector<Field>& fields);
Interval read_ends(const Field& field);
Matrix read_rows(const Field& field, size_t rows, size_t columns);
std::vector<Field> at_most(const Field& field, size_t count);
void only_keys(const Field& field, std::initializer_list<std::string_view> keys);
size_t word_index(const Field& field, std::span<const std::string_view> words);
ScaledEnvelope read_scaled_envelope(const Field& field, const Loop& loop);

/// Reads what names variables. With the letter x for a state, there is no next step.
class PolynomialReader {
 public:
  PolynomialReader(char letter, int states, int signals)
      : letter_(letter), states_(states), signals_(signals) {}

  Polynomial polynomial(const Field& field) const;
  int variable(std::string_view name, const Field& place) const;

 private:
  Monomial monomial(std::string_view text, const Field& place) const;

  char letter_;
  int states_;
  int signals_;
};

/// Refuses what is no loop, such as an argument that holds a later signal.
Loop read_loop(const Field& field, bool is_graph);
void read_level_set(const Field& root, bool with_proofs, Certificate& certificate);
Transit read_transit(const Field& field, const Loop& loop);

}  // namespace roacert
