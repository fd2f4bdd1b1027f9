#include <charconv>
#include <cmath>

#include "proto/certificate/reading.h"

namespace roacert {
namespace {

constexpr long kMostSymbols = 1000;
constexpr long kMostPieces = 64;
constexpr long kMostHalvings = 16;
constexpr long kLatestStep = 2'000'000'000;
constexpr size_t kMostBounds = 128;
constexpr size_t kMostEfforts = 1000;
constexpr size_t kMostAxes = 64;  // of a home
constexpr double kLargestNumber = 1e120;

/// A JSON number stands for the double that is nearest to it.
double read_double(const Field& field) {
  double value = 0;
  if (!field.json().is_number()) field.fail("must be a number");
  const std::string& text = field.json().text();
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || !(std::abs(value) <= kLargestNumber))
    field.fail("must be a double of 1e120 at most");
  return value;
}

std::vector<double> read_doubles(const Field& field, size_t count) {
  std::vector<double> values;
  for (const Field& item : field.items(count)) values.push_back(read_double(item));
  return values;
}

Home::Rows read_double_rows(const Field& field, size_t rows, size_t columns) {
  Home::Rows values;
  for (const Field& row : field.items(rows)) values.push_back(read_doubles(row, columns));
  return values;
}

Cell read_cell(const Field& field, size_t axes) {
  Cell cell;
  for (const Field& side : field.items(axes)) {
    const std::vector<double> ends = read_doubles(side, 2);
    if (ends[0] > ends[1]) side.fail("must be [low, high]");
    cell.low.push_back(ends[0]);
    cell.high.push_back(ends[1]);
  }
  return cell;
}

Home read_home(const Field& field, const Loop& loop) {
  only_keys(field, {"centre", "about", "drift", "axes", "readers", "margins", "root", "tree", "lead",
                    "contraction"});
  const size_t n = loop.states.size();
  const size_t constants = loop.constants().size();
  const size_t axes = at_most(field.required("axes"), kMostAxes).size();
  Home home{read_doubles(field.required("centre"), n),
            read_doubles(field.required("about"), constants),
            read_double_rows(field.required("drift"), constants, n),
            read_double_rows(field.required("axes"), axes, n),
            read_double_rows(field.required("readers"), axes, n),
            read_doubles(field.required("margins"), n),
            read_cell(field.required("root"), axes),
            parse_tree(field.required("tree").string()),
            field.required("lead").integer(0, kLatestStep),
            field.required("contraction").integer(0, kLatestStep)};
  if (std::ranges::any_of(home.margins, [](double margin) { return margin <= 0; }))
    field.required("margins").fail("must be positive");
  return home;
}

CellEffort read_effort(const Field& field) {
  only_keys(field, {"symbols", "squares", "pieces", "halvings"});
  const auto whole = [&](const char* key, long least, long most) {
    return static_cast<int>(field.required(key).integer(least, most));
  };
  return {whole("symbols", 1, kMostSymbols), field.required("squares").boolean(),
          whole("pieces", 1, kMostPieces), whole("halvings", 0, kMostHalvings)};
}

Rational read_time(const Field& field) {
  Rational time = rational(field);
  if (time < 0) field.fail("must not be negative");
  return time;
}

std::optional<Rational> read_end_of_time(const Field& field) {
  return field.json().is_null() ? std::nullopt : std::optional(read_time(field));
}

}  // namespace

Transit read_transit(const Field& field, const Loop& loop) {
  only_keys(field,
            {"envelope", "equilibrium", "bounds", "horizon", "tick", "efforts", "root", "homes", "tree"});
  Transit transit{read_scaled_envelope(field.required("envelope"), loop)};
  if (const Field box = field.required("equilibrium"); !box.json().is_null()) {
    for (const Field& side : box.items(loop.states.size())) transit.equilibrium.push_back(read_ends(side));
  }
  for (const Field& bound : at_most(field.required("bounds"), kMostBounds)) {
    only_keys(bound, {"output", "after", "until", "range"});
    transit.bounds.push_back(
        {static_cast<int>(bound.required("output").integer(0, std::ssize(loop.outputs) - 1)),
         {read_time(bound.required("after")), read_end_of_time(bound.required("until"))},
         read_ends(bound.required("range"))});
  }
  transit.horizon = read_end_of_time(field.required("horizon"));
  transit.tick = rational(field.required("tick"));
  if (transit.tick <= 0 || (!loop.continuous && transit.tick != 1))
    field.required("tick").fail("must be positive, and 1 unless the loop is in continuous time");
  for (const Field& effort : at_most(field.required("efforts"), kMostEfforts))
    transit.efforts.push_back(read_effort(effort));
  transit.root = read_cell(field.required("root"), loop.states.size() + loop.constants().size());
  for (const Field& home : field.required("homes").items()) transit.homes.push_back(read_home(home, loop));
  transit.tree = parse_tree(field.required("tree").string());
  return transit;
}

}  // namespace roacert
