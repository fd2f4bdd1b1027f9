#include "client/cli/summary.h"

#include <fmt/core.h>

#include <algorithm>

#include "client/cli/terminal.h"
#include "client/cli/text.h"
#include "proto/result/words.h"

namespace roacert {
namespace {

void print_entries(const Words::Entries& entries) {
  for (const auto& [label, text] : entries) print_entry(label, text);
}

/// The first entry heads the others.
void print_group(const Words::Entries& entries) {
  for (const auto& [label, text] : entries)
    print_entry((&label == &entries.front().label ? "" : "  ") + label, text);
}

void print_list(std::string_view label, const std::vector<std::string>& items) {
  for (const std::string& item : items) print_entry(std::exchange(label, ""), item);
}

/// Set off by empty lines, and without the columns that are empty.
void print_words_table(Words::Table table, bool after_table = false) {
  if (table.rows.empty()) return;
  table.rows.insert(table.rows.begin(), table.header);
  if (!after_table) print_line();
  print_table(without_empty_columns(table.rows), "  ");
  if (!table.note.empty()) {
    for (const std::string& line : wrap(table.note, line_width(stdout) - 2)) print_line("  " + line);
  }
  print_line();
}

void print_answer(const Result& result, const Words& words) {
  print_line(words.headline, words.answer == Status::proved    ? "1;32"
                             : words.answer == Status::refuted ? "1;31"
                                                               : "1;33");
  if (!result.name.empty()) print_entry("Job", result.name);
  print_entry("Summary", words.explanation);
  print_list("Plant", words.caveats);
  if (!result.reason.empty()) print_entry("Why", result.reason);
}

}  // namespace

void print_summary(const Result& result) {
  const Words words = words_of(result);
  print_answer(result, words);
  print_entries(words.tuned);
  print_words_table(words.tuning);
  print_group(words.margin);
  print_words_table(words.margin_values);
  print_words_table(requirement_table(words.requirements));
  for (const Words::Limits& limits : words.requirements) {
    if (!limits.remark.empty())
      print_entry(limits.status == Status::refuted ? "Witness" : "Open", limits.name + ": " + limits.remark);
  }
  const bool remarked = std::ranges::any_of(
      words.requirements, [](const Words::Limits& limits) { return !limits.remark.empty(); });
  print_words_table(words.clearance, !words.requirements.empty() && !remarked);
  print_entries(words.envelope);
  if (result.verdict == Verdict::regional && result.reach) print_words_table(words.states);
  print_entries(words.model);
  print_entries(words.source);
  print_list("Not modelled", words.not_modelled);
  print_entries(words.linear);
  if (std::ranges::any_of(result.linear.modes, &Result::Mode::unstable)) print_words_table(words.modes);
  print_group(words.loop_margins);
  print_entries(words.method);
  if (const std::optional<double> seconds = result.seconds())
    print_entry("Time", fmt::format("{:.2f} s", *seconds));
  for (const std::string& hint : result.hints) print_entry("Note", hint);
  for (const std::string& warning : result.warnings) print_entry("Warning", warning);
}

}  // namespace roacert
