#include "proto/io/json.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <stdexcept>

namespace roacert {

Json::Json(double value) {
  if (std::isfinite(value)) *this = number(fmt::format("{}", value == 0 ? 0.0 : value));
}

Json::Json(const Json& other) : type_(other.type_), text_(other.text_) {
  if (is_array()) items_ = other.items_;
  if (is_object()) members_ = other.members_;
}

Json::Json(Json&& other) noexcept = default;
Json& Json::operator=(Json&& other) noexcept = default;
Json::~Json() = default;

// Through a copy, as `other` may be a part of this value.
Json& Json::operator=(const Json& other) {
  return *this = Json(other);
}

Json Json::array(Array items) {
  Json json;
  json.type_ = Type::array;
  json.items_ = std::move(items);
  return json;
}

Json Json::object(Object members) {
  Json json;
  json.type_ = Type::object;
  json.members_ = std::move(members);
  return json;
}

Json Json::number(std::string text) {
  Json json(std::move(text));
  json.type_ = Type::number;
  return json;
}

void Json::expect(Type type) const {
  if (type_ != type) throw std::logic_error("a JSON value was used as another type");
}

bool Json::as_bool() const {
  expect(Type::boolean);
  return text_ == "true";
}

double Json::as_double() const {
  expect(Type::number);
  return std::strtod(text_.c_str(), nullptr);
}

const std::string& Json::text() const {
  if (!is_number()) expect(Type::string);
  return text_;
}

const Json::Array& Json::items() const {
  expect(Type::array);
  return items_;
}

Json::Array& Json::items() {
  expect(Type::array);
  return items_;
}

const Json::Object& Json::members() const {
  expect(Type::object);
  return members_;
}

Json::Object& Json::members() {
  expect(Type::object);
  return members_;
}

const Json* Json::find(std::string_view key) const {
  for (const auto& [name, value] : members_) {
    if (name == key) return &value;
  }
  return nullptr;
}

const Json& Json::at(std::string_view key) const {
  static const Json absent;
  const Json* value = find(key);
  return value != nullptr ? *value : absent;
}

Json& Json::operator[](std::string_view key) {
  if (is_null()) type_ = Type::object;
  for (auto& [name, value] : members()) {
    if (name == key) return value;
  }
  return members_.emplace_back(std::string(key), Json()).second;
}

void Json::erase(std::string_view key) {
  std::erase_if(members(), [&](const Member& member) { return member.first == key; });
}

void Json::push_back(Json item) {
  if (is_null()) type_ = Type::array;
  items().push_back(std::move(item));
}

bool Json::operator==(const Json& other) const {
  return type_ == other.type_ && text_ == other.text_ && items_ == other.items_ && members_ == other.members_;
}

std::string json_pointer(std::string_view parent, std::string_view key) {
  std::string pointer(parent);
  pointer += '/';
  for (const char c : key) {
    if (c == '~') {
      pointer += "~0";
    } else if (c == '/') {
      pointer += "~1";
    } else {
      pointer += c;
    }
  }
  return pointer;
}

}  // namespace roacert
