#include "proto/result/words.h"

#include <fmt/core.h>

#include <algorithm>

#include "proto/io/strings.h"
#include "proto/result/fields.h"
#include "proto/result/headline.h"
#include "proto/result/quantities.h"

namespace roacert {
namespace {

void add_uncertainty(const Result& result, const Result::Uncertainty& unknown, Words::Entries& entries) {
  std::vector<std::string> constant;
  std::vector<std::string> changing;
  for (const auto& [name, ends] : unknown.parameters) {
    const Measure measure = Measure::of_parameter(result, name);
    // The range of a margin's parameter was found, not given.
    const bool found = result.margin && result.margin->parameter == name;
    (std::ranges::count(unknown.constant, name) > 0 ? constant : changing)
        .push_back(name + " from " +
                   (found ? measure.inwards(OpenEnds{ends[0], ends[1]}) : measure.given(ends)));
  }
  if (!constant.empty()) entries.push_back({"Uncertain", join(constant, ", ") + "; constant"});
  if (!changing.empty()) {
    entries.push_back(
        {"Uncertain", join(changing, ", ") + R"(; may vary in time, as it is not marked "constant": true)"});
  }
  if (!unknown.nonlinearities.empty()) {
    entries.push_back({"Uncertain", "the unknown " + join(unknown.nonlinearities, ", the unknown ") +
                                        (unknown.time_varying ? "; may vary in time" : "")});
  }
}

Words::Entries model_entries(const Result& result) {
  Words::Entries entries;
  if (result.uncertainty) add_uncertainty(result, *result.uncertainty, entries);
  std::string text = result.continuous ? "continuous time" : "discrete time";
  if (result.period) text += fmt::format(", a step of {:.6g} s", *result.period);
  if (result.integrator == "flow") {
    text += ", with the plant's differential equations between the samples";
  } else if (!result.integrator.empty()) {
    text += ", as sampled by " + result.integrator;
  }
  if (result.rounded) text += "; irrational constants were rounded";
  entries.push_back({"Model", text});
  std::vector<std::string> defaults;
  std::vector<std::string> held;
  for (const auto& [name, parameter] : result.parameters) {
    const Measure measure = Measure::of_parameter(result, name);
    const auto& [low, high] = parameter.value;
    const std::string entry = name +
                              (low == high ? " = " : " from " + measure.bare().estimate(low) + " to ") +
                              measure.estimate(high);
    // A default that is a plain number is the same in every job.
    const bool derived =
        parameter.fallback.value_or("").find_first_not_of("0123456789.") != std::string::npos;
    if (parameter.source == "default" && derived) defaults.push_back(entry);
    if (parameter.source == "held" && !(result.margin && result.margin->held.find(name) != nullptr))
      held.push_back(entry);
  }
  if (!defaults.empty()) entries.push_back({"By default", join(defaults, ", ")});
  if (!held.empty()) entries.push_back({"Held", "the controller keeps " + join(held, ", ")});
  return entries;
}

Words::Entries method_entries(const Result& result) {
  Words::Entries entries{{"Verdict", std::string(name_of(result.verdict))}};
  if (!result.method) return entries;
  std::string text = *result.method;
  if (result.alpha) {
    text += fmt::format(", alpha = {:.6g}{}", *result.alpha,
                        result.alpha_capped.value_or(false) ? " (the cap of the search)" : "");
  }
  if (result.gamma) text += fmt::format(", gamma = {:.6g}", *result.gamma);
  entries.push_back({"Method", text + "; the certificate passed the exact check"});
  return entries;
}

Words::Table margin_value_table(const Result::Margin& margin) {
  Words::Table table{{"value", "verdict", "envelope", "certificate"}};
  for (const Result::Margin::Value& tried : margin.values) {
    table.rows.push_back({std::to_string(tried.value), std::string(name_of(tried.verdict)),
                          std::string(name_of(tried.envelope)), tried.certificate.value_or("none")});
  }
  return table;
}

}  // namespace

template <typename Io>
void fields(Io& io, Words::Entry& entry) {
  io("label", entry.label);
  io("text", entry.text);
}

template <typename Io>
void fields(Io& io, Words::Table& table) {
  io("header", table.header);
  io("rows", table.rows);
  io("note", table.note);
}

template <typename Io>
void fields(Io& io, Words::Limits& limits) {
  io("name", limits.name);
  io("title", limits.title);
  io("asks", limits.asks);
  io("status", limits.status);
  io("proved", limits.proved);
  io("simulated", limits.simulated);
  io("remark", limits.remark);
}

template <typename Io>
void fields(Io& io, Words& words) {
  io("answer", words.answer);
  io("headline", words.headline);
  io("explanation", words.explanation);
  io("caveats", words.caveats);
  io("requirements", words.requirements);
  io("tuned", words.tuned);
  io("tuning", words.tuning);
  io("clearance", words.clearance);
  io("margin", words.margin);
  io("margin_values", words.margin_values);
  io("envelope", words.envelope);
  io("states", words.states);
  io("loop_margins", words.loop_margins);
  io("linear", words.linear);
  io("modes", words.modes);
  io("model", words.model);
  io("source", words.source);
  io("not_modelled", words.not_modelled);
  io("method", words.method);
}

Words words_of(const Result& result) {
  Words words{.answer = result.answer,
              .headline = headline_of(result),
              .explanation = explanation_of(result),
              .caveats = result.source.estimated,
              .requirements = requirement_words(result),
              .tuned = tuned_entries(result),
              .tuning = tuning_table(result),
              .clearance = clearance_table(result),
              .envelope = envelope_entries(result),
              .states = state_table(result),
              .linear = linear_entries(result),
              .modes = mode_table(result),
              .model = model_entries(result),
              .not_modelled = result.source.not_modelled,
              .method = method_entries(result)};
  if (result.margin) {
    words.margin = margin_entries(result, *result.margin);
    words.margin_values = margin_value_table(*result.margin);
  }
  if (result.linear.margins) words.loop_margins = loop_margin_entries(result, *result.linear.margins);
  if (!result.source.files.empty()) words.source = {{"Source", join(result.source.files, ", ")}};
  return words;
}

Json write_words(Words words) {
  return FieldWriter::write(words);
}

}  // namespace roacert
