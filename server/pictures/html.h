#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "proto/result/words.h"

namespace roacert::picture {

/// A printable page that loads nothing. Every argument is plain text and is escaped, but for `svg`.
class Page {
 public:
  using Row = std::vector<std::string>;

  /// A part of a bar. Its kind, which is proved, seen, open or refuted, gives its colour.
  struct Stretch {
    std::string kind;
    double share = 0;
    std::string words;
  };

  /// `answer` is proved, open or refuted.
  void banner(std::string_view kicker, std::string_view title, std::string_view answer,
              std::string_view headline, std::string_view summary);
  /// No stretches, no bar.
  void bar(std::string_view caption, const std::vector<Stretch>& stretches);
  void heading(std::string_view words);
  void paragraph(std::string_view words);
  void list(const std::vector<std::string>& items);
  /// Without a `header`, the first cell of each row names it. No rows, no table.
  void table(const Row& header, const std::vector<Row>& rows);
  /// A result's words, as such tables.
  void entries(const Words::Entries& entries);
  void table(const Words::Table& words);
  void code(std::string_view text);
  void figure(std::string_view svg, std::string_view caption);

  std::string finish(std::string_view title, std::string_view footer) const;

 private:
  void element(std::string_view tag, std::string_view words);

  std::string body_;
  int figures_ = 0;
};

using Rows = std::vector<Page::Row>;

}  // namespace roacert::picture
