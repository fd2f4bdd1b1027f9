// Json to and from text: the one file that includes nlohmann-json.
#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "proto/io/errors.h"
#include "proto/io/json.h"

namespace roacert {
namespace {

/// Builds a Json from SAX events, which alone give a number's own text.
class Reader : public nlohmann::json_sax<nlohmann::json> {
 public:
  explicit Reader(int max_depth) : max_depth_(static_cast<size_t>(max_depth)) {}
  Json take() { return std::move(root_); }

  bool null() override { return add(nullptr); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(number_integer_t value) override { return add(value); }
  bool number_unsigned(number_unsigned_t value) override { return add(value); }
  bool number_float(number_float_t /*value*/, const string_t& text) override {
    return add(Json::number(text));
  }
  bool string(string_t& value) override { return add(Json(value)); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(size_t /*size*/) override { return open(Json::object()); }
  bool start_array(size_t /*size*/) override { return open(Json::array()); }
  bool end_array() override { return close(); }

  bool key(string_t& name) override {
    open_.back().members().emplace_back(name, nullptr);
    return true;
  }

  bool end_object() override {
    std::vector<std::string_view> keys;
    for (const auto& member : open_.back().members()) keys.emplace_back(member.first);
    std::sort(keys.begin(), keys.end());
    if (const auto twice = std::adjacent_find(keys.begin(), keys.end()); twice != keys.end()) {
      throw InputError(json_pointer(pointer(open_.size() - 1), *twice), "this key is given twice; keep one");
    }
    return close();
  }

  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::detail::exception& error) override {
    std::string message = error.what();
    message = message.substr(message.find("] ") + 2, 240);
    std::replace_if(
        message.begin(), message.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
    throw InputError(pointer(open_.size()), "not valid JSON: " + message);
  }

 private:
  /// Where the reader stands within the outermost `depth` containers.
  std::string pointer(size_t depth) const {
    std::string path;
    for (size_t i = 0; i < depth; ++i) {
      if (open_[i].is_array()) {
        path = json_pointer(path, std::to_string(open_[i].items().size()));
      } else if (!open_[i].members().empty()) {
        path = json_pointer(path, open_[i].members().back().first);
      }
    }
    return path;
  }

  bool add(Json&& value) {
    if (open_.empty()) {
      root_ = std::move(value);
    } else if (open_.back().is_array()) {
      open_.back().push_back(std::move(value));
    } else {
      open_.back().members().back().second = std::move(value);
    }
    return true;
  }

  bool open(Json container) {
    if (open_.size() >= max_depth_) {
      throw InputError(pointer(std::min<size_t>(open_.size(), 4)),
                       fmt::format("nested more than {} levels deep, which is the limit", max_depth_));
    }
    open_.push_back(std::move(container));
    return true;
  }

  bool close() {
    Json container = std::move(open_.back());
    open_.pop_back();
    return add(std::move(container));
  }

  size_t max_depth_;
  std::vector<Json> open_;
  Json root_;
};

void write_string(const std::string& text, std::string& out) {
  const auto plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  if (std::all_of(text.begin(), text.end(), plain)) {
    out.append(1, '"').append(text).append(1, '"');
  } else {
    out += nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  }
}

/// `depth` is negative for one line.
void write(const Json& json, int depth, std::string& out) {
  if (json.is_string()) return write_string(json.text(), out);
  if (!json.is_array() && !json.is_object()) {
    out += json.is_number() ? json.text() : json.is_null() ? "null" : json.as_bool() ? "true" : "false";
    return;
  }
  const bool object = json.is_object();
  const size_t size = object ? json.members().size() : json.items().size();
  const auto nested = [](const Json& item) { return item.is_array() || item.is_object(); };
  const bool lines =
      depth >= 0 && size > 0 && (object || std::any_of(json.items().begin(), json.items().end(), nested));
  const auto new_line = [&](int level) { out.append(1, '\n').append(2 * static_cast<size_t>(level), ' '); };
  out += object ? '{' : '[';
  for (size_t i = 0; i < size; ++i) {
    if (i > 0) out += depth >= 0 && !lines ? ", " : ",";
    if (lines) new_line(depth + 1);
    if (object) {
      write_string(json.members()[i].first, out);
      out += depth >= 0 ? ": " : ":";
    }
    write(object ? json.members()[i].second : json.items()[i], depth >= 0 ? depth + 1 : depth, out);
  }
  if (lines) new_line(depth);
  out += object ? '}' : ']';
}

}  // namespace

Json Json::parse(std::string_view text, int max_depth) {
  if (const size_t nul = text.find('\0'); nul != std::string_view::npos) {
    throw InputError("", fmt::format("not valid JSON: byte {} is a NUL", nul));
  }
  Reader reader(max_depth);
  nlohmann::json::sax_parse(text, &reader);
  return reader.take();
}

std::string Json::dump(bool pretty) const {
  std::string out;
  write(*this, pretty ? 0 : -1, out);
  return out;
}

}  // namespace roacert
