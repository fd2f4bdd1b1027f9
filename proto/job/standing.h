#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace roacert {

/// How much of a job's question is proved. Exit codes and JUnit reports are all decided from this.
struct Standing {
  std::string verdict;
  std::string envelope;            ///< proved, refuted or open
  std::vector<std::string> unmet;  ///< the requirements that are not proved
  bool lacks_margin = false;       ///< a margin was asked for, and no range is proved
  /// It is only proved to stay bounded, and the job asks that it comes to rest.
  bool beside_the_point = false;
  bool lacks_tuned_margin = false;  ///< tuned values do not have a classical margin that the job demands

  /// Whether the verdict is one that needs a certificate.
  bool has_proof() const {
    return verdict == "global" || verdict == "regional" || verdict == "bounded" || verdict == "finite";
  }
  /// Why this falls short of `level`, which is proved, envelope or global; nothing if it does not. Every
  /// level needs every requirement.
  std::optional<std::string> shortfall(std::string_view level) const;
};

}  // namespace roacert
