#include "server/http/access.h"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <algorithm>

#include "server/http/crypto.h"

namespace roacert {
namespace {

constexpr std::string_view kCookieStart = "roacert_session=";
constexpr std::int64_t kSessionSeconds = 7 * 24 * 3600;

/// "Host.:80" gives "host", and "[::1]:80" gives "::1".
std::string host_of(const std::string& authority) {
  std::string host = authority.starts_with('[') ? authority.substr(1, authority.find(']') - 1)
                                                : authority.substr(0, authority.find(':'));
  if (host.ends_with('.')) host.pop_back();
  return lower_case(host);
}

bool is_origin_of(const std::string& origin, const std::string& authority) {
  return origin == "http://" + authority || origin == "https://" + authority ||
         origin + ":80" == "http://" + authority || origin + ":443" == "https://" + authority;
}

}  // namespace

Access::Access(std::string token, const std::vector<std::string>& hosts) : token_(std::move(token)) {
  for (const std::string& host : hosts) hosts_.push_back(host_of(host));
}

/// DNS rebinding needs a name that a stranger controls: an address is none, nor is localhost.
bool Access::knows_host(const std::string& authority) const {
  const std::string host = host_of(authority);
  in6_addr address{};
  return host == "localhost" || inet_pton(AF_INET, host.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &address) == 1 ||
         std::find(hosts_.begin(), hosts_.end(), host) != hosts_.end();
}

void Access::check_origin(const Request& request) const {
  const std::string host = lower_case(request.header("host"));
  // With a token, a page that rebinds its name gains nothing: it has neither the token nor the cookie.
  if (!token_required() && !host.empty() && !knows_host(host)) {
    throw Problem(403, "forbidden",
                  fmt::format("this server does not answer to the name \"{}\"; if it should, start it with "
                              "--allow-host or with a token",
                              host_of(host).substr(0, 100)));
  }
  const std::string site = request.header("sec-fetch-site");
  const bool followed_link = request.method == "GET" && request.header("sec-fetch-dest") == "document";
  if ((request.headers.contains("origin") && !is_origin_of(lower_case(request.header("origin")), host)) ||
      ((site == "cross-site" || site == "same-site") && !followed_link)) {
    throw Problem(
        403, "forbidden",
        "a page of another origin may not use this server; a reverse proxy must pass the Host header "
        "on unchanged");
  }
}

bool Access::is_token(std::string_view candidate) const {
  return token_required() && same_secret(candidate, token_);
}

bool Access::signed_in(const Request& request, std::int64_t now) const {
  if (!token_required()) return true;
  const std::string authorization = request.header("authorization");
  if (lower_case(authorization.substr(0, 7)) == "bearer ") {
    return is_token(
        authorization.substr(std::min(authorization.find_first_not_of(' ', 7), authorization.size())));
  }
  const std::string cookies = "; " + request.header("cookie");
  const size_t found = cookies.find(fmt::format("; {}", kCookieStart));
  if (found == std::string::npos) return false;
  const size_t begin = found + 2 + kCookieStart.size();
  const std::string value = cookies.substr(begin, cookies.find(';', begin) - begin);
  const std::string expiry = value.substr(0, value.find('.'));
  return same_secret(value, expiry + "." + signature_of(expiry, token_)) && std::atoll(expiry.c_str()) > now;
}

std::string Access::session_cookie(const Request& request, std::int64_t now) const {
  const std::string expiry = std::to_string(now + kSessionSeconds);
  const bool secure =
      request.header("origin").starts_with("https:") || request.header("x-forwarded-proto") == "https";
  return fmt::format("{}{}.{}; Path=/; Max-Age={}; HttpOnly; SameSite=Strict{}", kCookieStart, expiry,
                     signature_of(expiry, token_), kSessionSeconds, secure ? "; Secure" : "");
}

std::string Access::ended_session_cookie() {
  return fmt::format("{}; Path=/; Max-Age=0; HttpOnly; SameSite=Strict", kCookieStart);
}

}  // namespace roacert
