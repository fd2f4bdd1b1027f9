#include "client/cli/format.h"

#include <fmt/core.h>

namespace roacert {

std::string plain(const Json& value) {
  return value.is_null() ? "" : value.is_string() ? value.text() : value.dump();
}

std::string rounded(const Json& value) {
  return value.is_number() ? fmt::format("{:.6g}", value.as_double()) : plain(value);
}

const Json::Array& items_of(const Json& value) {
  static const Json::Array none;
  return value.is_array() ? value.items() : none;
}

const Json::Object& members_of(const Json& value) {
  static const Json::Object none;
  return value.is_object() ? value.members() : none;
}

}  // namespace roacert
