#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "client/import/paparazzi/c_value.h"

namespace pugi {
class xml_node;
}

namespace roacert {

/// The constants and modules that a Paparazzi airframe file, with its includes, gives one build target.
/// Names are whole, with their section's prefix. Accessors throw InputError naming the file and line.
class Airframe {
 public:
  /// An include is first looked for among `given`, by the file's name. Without `follow_includes` no other
  /// file is opened.
  Airframe(const std::filesystem::path& path, const std::string& bytes, std::string target,
           bool follow_includes, std::vector<std::string> given = {});

  const std::string& name() const { return name_; }
  /// As "stabilization_indi", however the file spells it.
  const std::set<std::string>& modules() const { return modules_; }
  /// Includes that could not be found.
  const std::vector<std::string>& missing() const { return missing_; }

  /// A sentence for each value that was read and won over another, and for each that the build ignores.
  std::vector<std::string> clashes() const;

  bool has_command_laws() const { return has_command_laws_; }

  bool has(const std::string& name) const { return defines_.contains(name); }
  std::vector<std::string> names_starting(const std::string& start) const;
  /// Whether an accessor has given out its value, or a value that is made from it.
  bool was_read(const std::string& name) const { return read_.contains(name); }
  /// Whether it is a structure with a field of this name, at any depth.
  bool has_field(const std::string& name, const std::string& field) const;
  Rational number(const std::string& name) const;
  /// What C makes of an expression that holds the constant `name`.
  Rational evaluate(const std::string& name, const std::string& expression) const;
  /// Whether it is defined, and not zero.
  bool flag(const std::string& name) const { return has(name) && number(name) != 0; }
  std::vector<Rational> list(const std::string& name) const;
  std::vector<std::vector<Rational>> matrix(const std::string& name) const;

  /// Throws "<file>:<line>: NAME is "<value>", but <rule>".
  [[noreturn]] void fail(const std::string& name, const std::string& rule) const;

 private:
  struct Define {
    std::string value;
    std::string place;
    int rank;                         ///< where the build writes it; the last wins
    std::string rival;                ///< the place of another value with the same rank
    std::vector<std::string> beaten;  ///< the other values that it wins over, with their places
    std::set<std::string> fields;
  };
  struct Scope;

  void read_file(const std::filesystem::path& path, const std::string& bytes, Scope scope);
  void read_element(const pugi::xml_node& element, Scope scope);
  void read_include(const std::string& reference, const Scope& scope);
  void define(const pugi::xml_node& element, const Scope& scope);
  CValue value(const std::string& name, const std::string& expression) const;
  std::vector<Rational> numbers(const std::string& name, const CValue& list) const;

  std::string target_;
  bool follow_includes_;
  std::vector<std::string> given_;
  bool has_command_laws_ = false;
  std::string name_;
  std::map<std::string, Define> defines_;
  std::set<std::string> modules_;
  std::set<std::string> targets_;
  std::set<std::filesystem::path> files_;
  std::vector<std::string> missing_;
  std::vector<std::string> ignored_;
  mutable std::set<std::string> read_;
};

}  // namespace roacert
