#include <fmt/core.h>

#include <cmath>

#include "proto/io/strings.h"
#include "proto/result/quantities.h"
#include "proto/result/words.h"

namespace roacert {
namespace {

/// One direction of one change. Sides are down and up.
std::vector<std::string> clearance_row(std::string name, const Result::Clearance& cleared, size_t side,
                                       const Measure& measure, const std::string& linear) {
  std::string proved = "none";
  if (cleared.proved)
    proved = measure.rounded(side == 0 ? -cleared.proved->low : cleared.proved->high, Rounding::down);
  std::string fails = cleared.margin ? "none found" : "";
  if (const std::optional<double>& change = cleared.fails.at(side))
    fails = measure.rounded(decimal_of(side == 0 ? -*change : *change), Rounding::up);
  return {std::move(name), proved, fails, linear};
}

std::string remark_on(const std::string& kind, const Result::Clearance& cleared) {
  if (!cleared.proved) return fmt::format("No {} margin is proved: {}.", kind, cleared.reason);
  const bool whole = cleared.margin && !cleared.margin->values.empty();
  return fmt::format("The {} margin varies {}{}.", kind, cleared.subject, whole ? ", in whole samples" : "");
}

}  // namespace

Words::Table clearance_table(const Result& result) {
  Words::Table table{
      {"margin", "proved, with the limits", "fails in simulation at", "linear loop (computed)"}};
  const std::optional<Result::LoopMargins>& classical = result.linear.margins;
  const auto linear = [&](const Measure& measure, const std::optional<double>& value) -> std::string {
    if (!classical) return "";
    return value ? measure.rounded(decimal_of(std::abs(*value)), Rounding::nearest) : "no limit";
  };
  const Result::LoopMargins known = classical.value_or(Result::LoopMargins());
  std::vector<std::string> remarks{
      "Within a proved margin, all that the job asks still holds; each is for one change at a time."};
  for (const auto& [kind, cleared] : result.clearance) {
    remarks.push_back(remark_on(kind, cleared));
    if (kind == "gain") {
      const Measure measure("dB", {});
      table.rows.push_back(
          clearance_row("gain, down", cleared, 0, measure, linear(measure, known.gain_db[0])));
      table.rows.push_back(clearance_row("gain, up", cleared, 1, measure, linear(measure, known.gain_db[1])));
    } else {
      const Measure measure =
          result.is_timed() ? Measure("s", TypedUnit{"ms", 1000}) : Measure("samples", {});
      table.rows.push_back(clearance_row("added delay", cleared, 1, measure, linear(measure, known.delay_s)));
    }
  }
  if (!table.rows.empty()) table.note = join(remarks, " ");
  return table;
}

}  // namespace roacert
