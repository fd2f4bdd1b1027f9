#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace roacert {

/// A server's address.
struct Url {
  bool secure = false;
  std::string host;  ///< an IPv6 address without its brackets
  std::string port;
  std::string authority;  ///< host and port as written, for the Host header
  std::string prefix;     ///< the path under which a proxy serves the API; empty or "/..."

  /// Reads http[s]://HOST[:PORT][/PREFIX], or HOST:PORT. Throws InputError naming `source`.
  static Url parse(std::string_view text, std::string_view source);
  std::string text() const;
  bool is_loopback() const;
};

std::string percent_encoded(std::string_view text);

using Query = std::vector<std::pair<std::string, std::string>>;
std::string with_query(std::string path, const Query& query);

}  // namespace roacert
