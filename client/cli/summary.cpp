#include "client/cli/summary.h"

#include <fmt/core.h>

#include "client/cli/format.h"
#include "client/cli/terminal.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

void print_verdict(const Json& result) {
  const std::string verdict = plain(result.at("verdict"));
  if (!plain(result.at("name")).empty()) print_entry("Job", plain(result.at("name")));
  print_line(fmt::format("{:<12} {}", "Verdict", verdict), verdict == "unstable"  ? "1;31"
                                                           : verdict == "unknown" ? "1;33"
                                                                                  : "1;32");
  print_entry("", plain(result.at("summary")));
  const std::string reason = plain(result.at("reason"));
  if (!reason.empty() && reason != plain(result.at("summary"))) print_entry("Why", reason);
}

void print_reach(const Json& result) {
  if (plain(result.at("verdict")) != "regional") return;
  std::vector<std::vector<std::string>> rows{{"state", "proved reach", "envelope", "unit"}};
  bool units = false;
  for (const Json& state : items_of(result.at("states"))) {
    const std::string name = plain(state.at("name"));
    rows.push_back({name, proved_range(result.at("reach").at(name)),
                    range(result.at("envelope").at("box").at(name)), plain(state.at("unit"))});
    units = units || !rows.back().back().empty();
  }
  if (!units) rows.front().pop_back();
  print_line();
  print_table(rows, "  ");
  if (rows.size() > 2) print_line("  The reach is along one state at a time, the others at equilibrium.");
  print_line();
}

/// The members that differ from the equilibrium, as "q = 3 rad/s, ...".
std::string moved_states(const Json& result, const Json& values, std::string_view word) {
  std::vector<std::string> parts;
  for (const Json& state : items_of(result.at("states"))) {
    const Json& value = values.at(plain(state.at("name")));
    const std::string text = value.is_array() ? range(value) : rounded(value);
    if (text == rounded(state.at("equilibrium"))) continue;
    parts.push_back(
        trimmed(fmt::format("{} {} {} {}", plain(state.at("name")), word, text, plain(state.at("unit")))));
  }
  return join(parts, ", ");
}

std::string envelope_text(const Json& result) {
  const Json& envelope = result.at("envelope");
  std::string text = plain(envelope.at("status"));
  if (text == "open") text += " (neither proved nor refuted)";
  if (envelope.at("witness").is_object()) {
    text += ": the simulation does not converge from " + moved_states(result, envelope.at("witness"), "=");
    for (const auto& [name, value] : members_of(envelope.at("witness_parameters"))) {
      text += fmt::format(", with {} = {}", name, rounded(value));
    }
  }
  if (const Json& scale = envelope.at("scale"); scale.is_number()) {
    const std::string ends = proved_range(Json::array({0, scale}));
    text += fmt::format("; the box scaled by {} lies in the proved set", ends.substr(ends.rfind(' ') + 1));
  }
  if (envelope.at("default") == Json(true)) text += ". The job gives no envelope, so this is the default one";
  return text;
}

void print_coverage(const Json& coverage) {
  if (!coverage.at("certified").is_number() || !coverage.at("converging").is_number()) return;
  print_entry("Coverage",
              fmt::format("{} of the envelope is proved and {} converges in simulation (estimates from "
                          "{} samples)",
                          percent(coverage.at("certified").as_double()),
                          percent(coverage.at("converging").as_double()), plain(coverage.at("samples"))));
}

void print_uncertainty(const Json& uncertainty) {
  if (!uncertainty.is_object()) return;
  std::vector<std::string> parts;
  for (const auto& [name, ends] : members_of(uncertainty.at("parameters"))) {
    parts.push_back(fmt::format("{} from {}", name, proved_range(ends)));
  }
  for (const Json& name : items_of(uncertainty.at("nonlinearities")))
    parts.push_back("the unknown " + plain(name));
  const bool varying = uncertainty.at("time_varying") == Json(true);
  print_entry("Uncertain", join(parts, ", ") + (varying ? "; may vary in time" : "; fixed in time"));
}

void print_margin(const Json& margin) {
  if (!margin.is_object()) return;
  print_line();
  print_entry("Margin",
              fmt::format("{}, nominally {}", plain(margin.at("parameter")), rounded(margin.at("nominal"))));
  const auto with_factors = [&](const Json& ends, std::string (*show)(const Json&)) -> std::string {
    if (!ends.is_array()) return "none";
    const std::optional<Rational> nominal = exact_value(margin.at("nominal"));
    if (!nominal || *nominal == 0 || !items_of(margin.at("values")).empty()) return show(ends);
    Json factors = Json::array();
    for (const Json& end : ends.items()) {
      const std::optional<Rational> value = exact_value(end);
      factors.items().insert(*nominal > 0 ? factors.items().end() : factors.items().begin(),
                             value ? Json(to_double(*value / *nominal)) : Json());
    }
    return fmt::format("{} ({} times nominal)", show(ends), proved_range(factors));
  };
  print_entry("  proved", with_factors(margin.at("proved"), proved_range) + ": the envelope is proved");
  print_entry("  linear",
              with_factors(margin.at("linear"), range) + ": the loop without its limits is stable");
  std::vector<std::vector<std::string>> rows{{"value", "verdict", "envelope", "certificate"}};
  for (const Json& value : items_of(margin.at("values"))) {
    rows.push_back({plain(value.at("value")), plain(value.at("verdict")), plain(value.at("envelope")),
                    plain(value.at("certificate"))});
  }
  if (rows.size() > 1) print_table(rows, "  ");
  print_line();
}

std::string method_text(const Json& result) {
  std::string text = plain(result.at("method"));
  if (result.at("alpha").is_number()) {
    text += fmt::format(", alpha = {}{}, gamma = {}", rounded(result.at("alpha")),
                        result.at("alpha_capped") == Json(true) ? " (the cap of the search)" : "",
                        rounded(result.at("gamma")));
  }
  return text + "; the certificate passed the exact check";
}

}  // namespace

void print_summary(const Json& result) {
  const std::string verdict = plain(result.at("verdict"));
  print_verdict(result);
  print_reach(result);
  if (verdict == "regional") {
    print_entry("Saturation",
                result.at("saturation_reached") == Json(true)
                    ? "reached: the proved set holds states where a limit is active"
                    : "not reached: no state of the proved set was found where a limit is active");
  }
  if (verdict == "global") {
    print_entry("Envelope", "proved, as is any other");
  } else if (result.at("envelope").is_object()) {
    print_entry("Envelope", envelope_text(result));
    if (verdict != "regional") print_entry("", moved_states(result, result.at("envelope").at("box"), "from"));
    print_coverage(result.at("coverage"));
  }
  print_uncertainty(result.at("uncertainty"));
  if (const Json& linear = result.at("linear"); linear.at("spectral_radius").is_number()) {
    print_entry("Linear loop", fmt::format("spectral radius {}{}", rounded(linear.at("spectral_radius")),
                                           linear.at("marginal") == Json(true) ? " (marginal)" : ""));
  }
  print_margin(result.at("margin"));
  if (result.at("method").is_string()) print_entry("Method", method_text(result));
  if (const Json& total = result.at("timing").at("total"); total.is_number()) {
    print_entry("Time", fmt::format("{:.2f} s", total.as_double()));
  }
  for (const Json& warning : items_of(result.at("warnings"))) print_entry("Warning", plain(warning));
}

}  // namespace roacert
