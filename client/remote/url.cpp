#include "client/remote/url.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "proto/io/errors.h"

namespace roacert {
namespace {

bool is_port(const std::string& text) {
  return !text.empty() && text.size() <= 5 && text.find_first_not_of("0123456789") == std::string::npos &&
         std::stoi(text) >= 1 && std::stoi(text) <= 65535;
}

}  // namespace

Url Url::parse(std::string_view text, std::string_view source) {
  // The text is not echoed here, since it may hold a password.
  if (text.find('@') != std::string_view::npos) {
    throw InputError("", fmt::format("{} must hold no user name or password; use ROACERT_TOKEN", source));
  }
  const auto require = [source, whole = text](bool holds, std::string_view rule) {
    if (!holds) throw InputError("", fmt::format("{} is \"{}\", but {}", source, whole, rule));
  };
  require(std::ranges::all_of(text, [](char c) { return c > ' ' && c < 0x7F && c != '?' && c != '#'; }),
          "must be plain ASCII with no space, ? or #");
  Url url;
  if (const size_t end = text.find("://"); end != std::string_view::npos) {
    std::string scheme(text.substr(0, end));
    for (char& c : scheme) c = static_cast<char>(std::tolower(c));
    require(scheme == "http" || scheme == "https", "must start with http:// or https://");
    url.secure = scheme == "https";
    text.remove_prefix(end + 3);
  }
  url.authority = text.substr(0, text.find('/'));
  url.prefix = text.substr(url.authority.size());
  url.prefix.erase(url.prefix.find_last_not_of('/') + 1);

  const size_t colon = url.authority.rfind(':');
  const bool has_port = colon != std::string::npos && !url.authority.ends_with(']');
  url.host = url.authority.substr(0, has_port ? colon : std::string::npos);
  url.port = has_port ? url.authority.substr(colon + 1) : url.secure ? "443" : "80";
  const bool bracketed = url.host.starts_with('[') && url.host.ends_with(']');
  if (bracketed) url.host = url.host.substr(1, url.host.size() - 2);
  require(!url.host.empty() && url.host.find_first_of(bracketed ? "[]" : "[]:") == std::string::npos,
          "must name a host, as in http://127.0.0.1:8080");
  require(is_port(url.port), "its port must be from 1 to 65535");
  return url;
}

std::string Url::text() const {
  return (secure ? "https://" : "http://") + authority + prefix;
}

bool Url::is_loopback() const {
  return host == "localhost" || host == "::1" ||
         (host.starts_with("127.") && host.find_first_not_of("0123456789.") == std::string::npos);
}

std::string percent_encoded(std::string_view text) {
  std::string encoded;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    const bool plain = std::isalnum(byte) != 0 || c == '-' || c == '_' || c == '.';
    encoded += plain ? std::string(1, c) : fmt::format("%{:02X}", byte);
  }
  return encoded;
}

std::string with_query(std::string path, const Query& query) {
  char separator = '?';
  for (const auto& [name, value] : query) {
    path +=
        fmt::format("{}{}={}", std::exchange(separator, '&'), percent_encoded(name), percent_encoded(value));
  }
  return path;
}

}  // namespace roacert
