#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "proto/exact/rational.h"

namespace roacert {

/// Whether the file has a line that starts with `set indi_`.
bool is_indiflight_text(std::string_view bytes);

/// The `set NAME = a, b, c` lines of Indiflight's command-line text, as one INDI profile sees them. A later
/// line replaces an earlier one. Accessors throw InputError naming the file and the line.
class IndiflightSettings {
 public:
  /// Without `profile` it is the one that the file selects last, which is the one that flies.
  IndiflightSettings(std::string path, std::string_view bytes, std::optional<long> profile);

  long profile() const { return profile_; }
  bool has(const std::string& name) const { return values_.contains(name); }
  std::vector<std::string> names() const;
  /// Whether an accessor has given out its value.
  bool was_read(const std::string& name) const { return read_.contains(name); }

  /// In capitals.
  std::string word(const std::string& name, const std::string& usual) const;
  /// As many whole numbers as `usual` has, which also fills a short list, as the firmware's defaults do.
  std::vector<Rational> numbers(const std::string& name, std::vector<Rational> usual) const;
  Rational number(const std::string& name, int usual) const { return numbers(name, {usual})[0]; }

  /// Throws "<file>:<line>: NAME is "<value>", but <rule>".
  [[noreturn]] void fail(const std::string& name, const std::string& rule) const;

 private:
  struct Value {
    std::string text;
    size_t line;
  };

  std::string path_;
  long profile_ = 0;
  std::map<std::string, Value> values_;
  mutable std::set<std::string> read_;
};

}  // namespace roacert
