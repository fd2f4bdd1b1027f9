#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "proto/io/json.h"

namespace roacert {

/// A place in a user's document. Every accessor throws an InputError that names the place, the value
/// and the rule. The document must outlive the Field.
class Field {
 public:
  explicit Field(const Json& json, std::string pointer = "") : json_(&json), pointer_(std::move(pointer)) {}

  const Json& json() const { return *json_; }
  const std::string& pointer() const { return pointer_; }
  /// Throws "is <value>, but <rule>", for a rule such as "must be positive".
  [[noreturn]] void fail(std::string_view rule) const;

  Field required(std::string_view key) const;
  std::optional<Field> optional(std::string_view key) const;
  /// Refuses any other key, suggesting the nearest of these.
  void allow_keys(const std::vector<std::string_view>& keys) const;
  std::vector<std::pair<std::string, Field>> members() const;
  std::vector<Field> items() const;
  std::vector<Field> items(size_t count) const;

  bool boolean() const;
  const std::string& string() const;
  long integer(long low, long high) const;
  /// The index of this string among `choices`.
  size_t choice(const std::vector<std::string_view>& choices) const;

 private:
  const Json::Object& object() const;

  const Json* json_;
  std::string pointer_;
};

/// For an unknown name: `did you mean "k_p"?` if one of `known` is near, or else the list of them.
std::string suggest(std::string_view name, const std::vector<std::string_view>& known);

}  // namespace roacert
