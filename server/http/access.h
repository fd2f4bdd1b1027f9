#pragma once

#include "server/http/message.h"

namespace roacert {

/// Who may use the server. Two things are kept out: people without the token, if there is one, and pages
/// of other sites that act through the browser of someone who can reach the server.
class Access {
 public:
  /// With no token, `hosts` are the names besides localhost under which the server may be reached.
  Access(std::string token, const std::vector<std::string>& hosts);

  /// Throws a 403 Problem for a request that a page of another origin made.
  void check_origin(const Request& request) const;

  bool token_required() const { return !token_.empty(); }
  bool is_token(std::string_view candidate) const;
  /// By its bearer token or its session cookie, or because none is needed. `now` is in Unix seconds.
  bool signed_in(const Request& request, std::int64_t now) const;

  /// Set-Cookie values. The cookie is an expiry time signed with the token, so every server that has the
  /// token honours it, and changing the token ends every session.
  std::string session_cookie(const Request& request, std::int64_t now) const;
  static std::string ended_session_cookie();

 private:
  bool knows_host(const std::string& authority) const;

  std::string token_;
  std::vector<std::string> hosts_;
};

}  // namespace roacert
