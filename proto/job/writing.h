#pragma once

#include "proto/certificate/certificate.h"

// What the writers of a certificate's parts share. Nothing trusts them: the kernel reads what they wrote.
namespace roacert {

inline Json rational_json(const Rational& value) {
  return value.get_str();
}

inline Json interval_json(const Interval& ends) {
  return Json::array({rational_json(ends.low), rational_json(ends.high)});
}

template <typename Item, typename Write>
Json list_json(const std::vector<Item>& items, Write write) {
  Json::Array written;
  written.reserve(items.size());
  for (const Item& item : items) written.push_back(write(item));
  return Json::array(std::move(written));
}

Json rows_json(const Matrix& entries);
Json scaled_envelope_json(const ScaledEnvelope& envelope);

/// Writes what names variables, with `letter` for a state.
class PolynomialWriter {
 public:
  PolynomialWriter(char letter, int states, int signals)
      : letter_(letter), states_(states), signals_(signals) {}

  Json polynomial(const Polynomial& p) const;
  std::string variable(int index) const;

 private:
  std::string monomial(const Monomial& m) const;

  char letter_;
  int states_;
  int signals_;
};

/// Adds the members of a level set and its proof.
void write_level_set(const Certificate& certificate, const LevelSet& set, Json& json);

namespace older {
Json transit_json(const Transit& transit);
}  // namespace older

}  // namespace roacert
