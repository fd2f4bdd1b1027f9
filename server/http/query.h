#pragma once

#include "server/http/message.h"

namespace roacert {

/// A request's query parameters. Whatever is unknown, repeated or out of range is a 400 that names it.
class Query {
 public:
  Query(const Request& request, const std::vector<std::string_view>& known);

  /// Empty if absent.
  std::string text(std::string_view name) const;
  /// Empty if absent.
  std::string choice(std::string_view name, const std::vector<std::string_view>& choices) const;
  std::int64_t integer(std::string_view name, std::int64_t low, std::int64_t high, std::int64_t absent) const;
  bool flag(std::string_view name, bool absent) const;

  /// `wait`: how long to hold the request for its subject to end.
  std::chrono::milliseconds wait() const;
  /// `limit` and `cursor`, which page a list.
  std::int64_t limit() const { return integer("limit", 1, 500, 50); }
  std::int64_t cursor() const { return integer("cursor", 0, INT64_MAX, INT64_MAX); }

  [[noreturn]] void fail(std::string_view name, std::string_view rule) const;

 private:
  const Pairs& pairs_;
};

/// Whether the text has the form of a job's or a sweep's id.
bool is_id(std::string_view text);

}  // namespace roacert
