#pragma once

#include "proto/io/json.h"
#include "proto/result/result.h"

// Everything that is said about a result. The terminal, the report and the dashboard only lay these words
// out. They hold users' text unescaped.
namespace roacert {

struct Words {
  /// A line with a label; an empty label continues the one before.
  struct Entry {
    std::string label;
    std::string text;
  };
  using Entries = std::vector<Entry>;

  /// Without rows, there is nothing to show.
  struct Table {
    std::vector<std::string> header;
    std::vector<std::vector<std::string>> rows;
    std::string note;
  };

  /// A requirement, or one figure of a step specification, which is named "NAME.FIGURE".
  struct Limits {
    std::string name;
    std::string title;
    std::string asks;
    Status status = Status::open;
    std::string proved;
    std::string simulated;
    std::string remark;  ///< a sentence on what breaks it, or on how far it is proved
  };

  Status answer = Status::open;
  std::string headline;
  std::string explanation;
  /// What the plant was estimated from, which belongs right under the answer.
  std::vector<std::string> caveats;
  std::vector<Limits> requirements;
  Entries tuned;
  Table tuning;  ///< before and after
  Table clearance;
  Entries margin;
  Table margin_values;
  Entries envelope;
  Table states;
  Entries loop_margins;
  Entries linear;
  Table modes;
  Entries model;
  Entries source;
  std::vector<std::string> not_modelled;
  Entries method;
};

Words words_of(const Result& result);

Words::Table requirement_table(const std::vector<Words::Limits>& requirements);

/// For the dashboard.
Json write_words(Words words);

// The parts of words_of.
std::vector<Words::Limits> requirement_words(const Result& result);
Words::Entries envelope_entries(const Result& result);
Words::Table state_table(const Result& result);
Words::Entries margin_entries(const Result& result, const Result::Margin& margin);
Words::Entries tuned_entries(const Result& result);
Words::Table tuning_table(const Result& result);
Words::Table clearance_table(const Result& result);
Words::Entries loop_margin_entries(const Result& result, const Result::LoopMargins& margins);
Words::Entries linear_entries(const Result& result);
Words::Table mode_table(const Result& result);

/// How the limits stand, for the caption of their picture.
std::string status_sentence(const Result& result, const Result::Limits& limits);

/// "from q = 3 deg/s, with k = 2".
std::string run_words(const Result& result, const Result::Witness& run);

}  // namespace roacert
