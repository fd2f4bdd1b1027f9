#include "server/http/wire.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <ctime>

namespace roacert {
namespace {

/// Unless a response says otherwise: it is not cached, and if it is a report or a picture, which hold
/// users' text, it runs no script and loads nothing.
constexpr std::pair<std::string_view, std::string_view> kDefaults[] = {
    {"Cache-Control", "no-store"},
    {"Content-Security-Policy",
     "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
     "frame-ancestors 'none'"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "same-origin"},
    {"X-Content-Type-Options", "nosniff"},
};

}  // namespace

std::string response_head(const Response& response, bool keep_alive) {
  std::string head = fmt::format("HTTP/1.1 {} {}\r\n", response.status, reason_phrase(response.status));
  const auto add = [&](std::string_view name, std::string_view value) {
    head += fmt::format("{}: {}\r\n", name, value);
  };
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 40> date{};
  std::strftime(date.data(), date.size(), "%a, %d %b %Y %T GMT", gmtime_r(&now, &parts));
  add("Date", date.data());
  add("Connection", keep_alive ? "keep-alive" : "close");
  if (!response.content_type.empty()) add("Content-Type", response.content_type);
  if (!response.follow && response.status != 204 && response.status != 304) {
    add("Content-Length", std::to_string(response.body.size()));
  }
  for (const auto& [name, value] : response.headers) add(name, value);
  for (const auto& fallback : kDefaults) {
    const auto overrides = [&](const auto& field) { return field.first == fallback.first; };
    if (std::none_of(response.headers.begin(), response.headers.end(), overrides)) {
      add(fallback.first, fallback.second);
    }
  }
  return head + "\r\n";
}

}  // namespace roacert
