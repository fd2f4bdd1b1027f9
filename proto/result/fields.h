#pragma once

#include <algorithm>
#include <type_traits>

#include "proto/expression/number.h"
#include "proto/result/result.h"

// How the types of this folder become JSON and come back. A struct lists its members once, in a function
// `fields(io, value)`, and both the FieldWriter and the FieldReader walk that list.
namespace roacert {

constexpr std::array<std::string_view, 3> names_of(Status /*any*/) {
  return {"open", "proved", "refuted"};
}
constexpr std::array<std::string_view, 6> names_of(Verdict /*any*/) {
  return {"unknown", "global", "regional", "bounded", "finite", "unstable"};
}
constexpr std::array<std::string_view, 6> names_of(Stop /*any*/) {
  return {"methods", "proved", "bracket", "time", "linear", "interrupted"};
}

template <typename Enum>
std::optional<Enum> enumerator_named(std::string_view name) {
  constexpr auto kNames = names_of(Enum());
  const auto found = std::ranges::find(kNames, name);
  return found == kNames.end() ? std::nullopt : std::optional(static_cast<Enum>(found - kNames.begin()));
}

class FieldWriter {
 public:
  static constexpr bool kReads = false;

  /// A member that is always there; an empty optional is null.
  template <typename Value>
  void operator()(std::string_view key, Value& value) {
    object_[key] = write(value);
  }

  /// A member that is left out when it is empty.
  template <typename Value>
  void if_any(std::string_view key, Value& value) {
    if constexpr (requires { value.has_value(); }) {
      if (value.has_value()) (*this)(key, value);
    } else {
      if (!value.empty()) (*this)(key, value);
    }
  }

  template <typename Value>
  static Json write(Value& value) {
    if constexpr (std::is_enum_v<Value>) {
      return name_of(value);
    } else if constexpr (std::is_constructible_v<Json, Value>) {
      return Json(value);
    } else {
      FieldWriter writer;
      fields(writer, value);
      return std::move(writer.object_);
    }
  }
  static Json write(Rational& value) { return number_json(value); }
  static Json write(Interval& value) { return Json::array({write(value.low), write(value.high)}); }
  template <typename Item>
  static Json write(std::optional<Item>& value) {
    return value ? write(*value) : Json();
  }
  template <typename Item>
  static Json write(std::array<Item, 2>& ends) {
    return Json::array({write(ends[0]), write(ends[1])});
  }
  template <typename Item>
  static Json write(std::vector<Item>& items) {
    Json list = Json::array();
    for (Item& item : items) list.push_back(write(item));
    return list;
  }
  template <typename Item>
  static Json write(Named<Item>& items) {
    Json::Object members;
    for (auto& [name, item] : items) members.emplace_back(name, write(item));
    return Json::object(std::move(members));
  }

 private:
  Json object_ = Json::object();
};

/// It never throws. A member that is missing or null keeps its default, which claims nothing. So does one of
/// the wrong type, whose key is added to the faults.
class FieldReader {
 public:
  static constexpr bool kReads = true;

  FieldReader(const Json& object, std::vector<std::string>& faults) : object_(object), faults_(faults) {}

  template <typename Value>
  void operator()(std::string_view key, Value& value) {
    const Json& member = object_.at(key);
    if (!member.is_null() && !read(member, value)) faults_.emplace_back(key);
  }

  template <typename Value>
  void if_any(std::string_view key, Value& value) {
    (*this)(key, value);
  }

  const Json& at(std::string_view key) const { return object_.at(key); }

 private:
  template <typename Value>
  bool read(const Json& json, Value& value) {
    if constexpr (std::is_enum_v<Value>) {
      const std::optional<Value> named = enumerator_named<Value>(json.is_string() ? json.text() : "");
      value = named.value_or(value);
      return named.has_value();
    } else {
      FieldReader reader(json, faults_);
      fields(reader, value);
      return json.is_object();
    }
  }
  static bool read(const Json& json, bool& value) {
    if (json.is_bool()) value = json.as_bool();
    return json.is_bool();
  }
  static bool read(const Json& json, std::string& value) {
    if (json.is_string()) value = json.text();
    return json.is_string();
  }
  /// A number that was not finite was written as null.
  static bool read(const Json& json, double& value) {
    value = json.is_number() ? json.as_double() : Result::kNoValue;
    return json.is_number() || json.is_null();
  }
  static bool read(const Json& json, long& value) {
    constexpr double kLargest = 9e15;  // a double holds every whole number up to here
    const bool fits = json.is_number() && std::abs(json.as_double()) < kLargest;
    if (fits) value = static_cast<long>(json.as_double());
    return fits;
  }
  static bool read(const Json& json, Rational& value) {
    constexpr int kLongest = 2000;  // digits, and exponent
    const auto exact = json.is_number() ? parse_rational(json.text(), kLongest, kLongest) : std::nullopt;
    if (exact) value = *exact;
    return exact.has_value();
  }
  static bool read(const Json& json, Interval& value) {
    return is_pair(json) && read(json.items()[0], value.low) && read(json.items()[1], value.high);
  }
  template <typename Item>
  bool read(const Json& json, std::optional<Item>& value) {
    if (json.is_null() || read(json, value.emplace(Item()))) return true;
    value.reset();
    return false;
  }
  template <typename Item>
  bool read(const Json& json, std::array<Item, 2>& ends) {
    return is_pair(json) && read(json.items()[0], ends[0]) && read(json.items()[1], ends[1]);
  }
  template <typename Item>
  bool read(const Json& json, std::vector<Item>& items) {
    if (!json.is_array()) return false;
    bool whole = true;
    for (const Json& item : json.items()) whole = read(item, items.emplace_back()) && whole;
    return whole;
  }
  template <typename Item>
  bool read(const Json& json, Named<Item>& items) {
    if (!json.is_object()) return false;
    bool whole = true;
    for (const auto& [name, item] : json.members())
      whole = read(item, items.emplace_back(name, Item()).second) && whole;
    return whole;
  }

  static bool is_pair(const Json& json) { return json.is_array() && json.items().size() == 2; }

  const Json& object_;
  std::vector<std::string>& faults_;
};

template <typename Io>
void fields(Io& io, TypedUnit& typed) {
  io("unit", typed.unit);
  io("factor", typed.factor);
}

}  // namespace roacert
