#pragma once

#include <concepts>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace roacert {

/// A JSON value whose numbers keep their text, so that no decimal passes through a double, and whose
/// objects keep their order. An accessor of the wrong type throws std::logic_error: test the type of
/// users' input first, or read it through a Field.
class Json {
 public:
  enum class Type { null, boolean, number, string, array, object };
  using Array = std::vector<Json>;
  using Member = std::pair<std::string, Json>;
  using Object = std::vector<Member>;

  Json() = default;
  Json(std::nullptr_t) {}
  Json(bool value) : type_(Type::boolean), text_(value ? "true" : "false") {}
  template <std::integral Integer>
  Json(Integer value) : type_(Type::number), text_(std::to_string(value)) {}
  /// The shortest decimal that reads back as `value`; null if it is not finite.
  Json(double value);
  Json(std::string value) : type_(Type::string), text_(std::move(value)) {}
  Json(std::string_view value) : Json(std::string(value)) {}
  Json(const char* value) : Json(std::string(value)) {}
  // Not inline, or the linker could take them from a folder that is not optimised.
  Json(const Json& other);
  Json(Json&& other) noexcept;
  Json& operator=(const Json& other);
  Json& operator=(Json&& other) noexcept;
  ~Json();

  static Json array(Array items = {});
  static Json object(Object members = {});
  /// A number from its JSON text, which the caller vouches for.
  static Json number(std::string text);
  template <typename Range>
  static Json array_of(const Range& range) {
    return array(Array(range.begin(), range.end()));
  }

  /// Reads strict JSON. Throws InputError on bad syntax, a duplicate key, a NUL or deep nesting.
  static Json parse(std::string_view text, int max_depth = 64);
  /// One line, or indented with arrays of scalars kept on a line. Invalid UTF-8 becomes U+FFFD.
  std::string dump(bool pretty = false) const;

  Type type() const { return type_; }
  bool is_null() const { return type_ == Type::null; }
  bool is_bool() const { return type_ == Type::boolean; }
  bool is_number() const { return type_ == Type::number; }
  bool is_string() const { return type_ == Type::string; }
  bool is_array() const { return type_ == Type::array; }
  bool is_object() const { return type_ == Type::object; }

  bool as_bool() const;
  double as_double() const;
  /// A string's content or a number's text.
  const std::string& text() const;
  const Array& items() const;
  Array& items();
  const Object& members() const;
  Object& members();

  /// The member, or nullptr if it is absent or this is no object.
  const Json* find(std::string_view key) const;
  /// The member, or null if it is absent or this is no object.
  const Json& at(std::string_view key) const;
  /// The member, added if absent. Null becomes an object.
  Json& operator[](std::string_view key);
  void erase(std::string_view key);
  /// Null becomes an array.
  void push_back(Json item);

  /// The same text in the same order.
  bool operator==(const Json& other) const;

 private:
  void expect(Type type) const;

  Type type_ = Type::null;
  std::string text_;
  Array items_;
  Object members_;
};

/// `parent` followed by `key`, escaped as RFC 6901 asks.
std::string json_pointer(std::string_view parent, std::string_view key);

}  // namespace roacert
