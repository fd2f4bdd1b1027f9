#pragma once

#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>

#include "client/remote/url.h"

namespace roacert {

struct HttpRequest {
  std::string method;
  std::string path;  ///< with its query, after the URL's prefix
  std::string body;
  std::map<std::string, std::string> headers;
  /// If set, gets the body of a 200 reply piece by piece, as it arrives.
  std::function<void(std::string_view)> on_data;
};

struct HttpReply {
  unsigned status = 0;
  std::string body;
  std::string retry_after;
  std::string location;
};

/// The server could not be reached, or the connection broke or fell silent: trying again may help.
class ConnectionError : public std::runtime_error {
 public:
  ConnectionError(const std::string& message, bool connected)
      : runtime_error(message), connected_(connected) {}
  /// Whether the server may have seen the request.
  bool connected() const { return connected_; }

 private:
  bool connected_;
};

/// One request on a new connection. HTTPS verifies the server's chain and name against `ca_file`, or the
/// system's authorities if that is empty; a certificate that fails is a plain std::runtime_error.
HttpReply exchange(const Url& url, const std::string& ca_file, const HttpRequest& request);

}  // namespace roacert
