#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "proto/exact/rational.h"

namespace roacert {

/// An autopilot's settings by name, from one or more files. Accessors throw InputError naming the file and
/// the line.
class Settings {
 public:
  struct Entry {
    std::string name;  ///< as the file spells it
    std::string text;
    std::string place;  ///< "file:line", or the file of a log
  };

  /// It replaces an earlier entry under that key.
  void set(const std::string& key, Entry entry) { entries_[key] = std::move(entry); }

  bool has(const std::string& key) const { return entries_.contains(key); }
  const std::map<std::string, Entry>& entries() const { return entries_; }
  /// Whether an accessor has given out its value.
  bool was_read(const std::string& key) const { return read_.contains(key); }
  /// Whether it is set, to anything but zeros and OFF. That does not count as reading it.
  bool is_on(const std::string& key) const;

  /// In capitals.
  std::string word(const std::string& key, const std::string& usual) const;
  /// The index of one of the words, which a log gives as that index.
  size_t choice(const std::string& key, const std::vector<std::string_view>& words, size_t usual) const;
  /// As many whole numbers as `usual` has, which also fills a short list, as the firmware's defaults do.
  std::vector<Rational> numbers(const std::string& key, std::vector<Rational> usual) const;
  /// One whole number.
  Rational number(const std::string& key, int usual) const;
  /// A number that is set, as the shortest decimal that gives the same single-precision value.
  Rational real(const std::string& key) const;

  /// Throws "<file>:<line>: NAME is "<value>", but <rule>".
  [[noreturn]] void fail(const std::string& key, const std::string& rule) const;

 private:
  std::map<std::string, Entry> entries_;
  mutable std::set<std::string> read_;
};

std::string in_capitals(std::string text);
std::string in_small_letters(std::string text);

}  // namespace roacert
