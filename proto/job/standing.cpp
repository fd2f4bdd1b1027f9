#include "proto/job/standing.h"

#include <fmt/core.h>

#include "proto/io/strings.h"

namespace roacert {

std::optional<std::string> Standing::shortfall(std::string_view level) const {
  if (!has_proof()) return verdict.empty() ? "there is no verdict" : "the verdict is " + verdict;
  if (lacks_margin) return "no range of the margin's parameter is proved";
  if (unmet.size() == 1) return fmt::format("the requirement {} is not proved", unmet[0]);
  if (!unmet.empty()) return fmt::format("the requirements {} are not proved", join(unmet, ", "));
  if (lacks_tuned_margin) return "the tuned values do not have the classical margins that are demanded";
  if (verdict == "finite" && envelope != "proved")
    return "only a part of the time or of the envelope is proved";
  if (beside_the_point) return "the loop is proved to stay bounded, but not to come to rest";
  if (verdict == "global") return std::nullopt;
  if (level == "global") return fmt::format("the verdict is {}, not global", verdict);
  if (level == "envelope" && envelope != "proved")
    return fmt::format("the envelope is {}, not proved", envelope);
  return std::nullopt;
}

}  // namespace roacert
