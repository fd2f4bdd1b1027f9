#pragma once

#include <chrono>
#include <memory>
#include <string>

namespace roacert {

struct Service;

struct HttpOptions {
  std::string host = "127.0.0.1";
  std::uint16_t port = 8080;  ///< 0 for any that is free
  /// Whether to listen on an address that other machines can reach.
  bool beyond_loopback = false;
  /// For a request's header, and for any pause in a body; a body also gets a second for each 16 kB.
  std::chrono::milliseconds request_timeout{15'000};
  std::chrono::milliseconds idle_timeout{60'000};
  size_t most_connections = 1000;
};

/// The HTTP server: one thread for every socket, and the lanes' threads for the handlers.
class HttpServer {
 public:
  /// Takes the address, and answers nothing yet. Throws InputError or std::runtime_error.
  explicit HttpServer(const HttpOptions& options);
  ~HttpServer();

  std::string url() const;
  /// `service` must live until stop().
  void start(Service& service);
  /// Closes the port and the streams, and gives requests in progress a few seconds to finish.
  void stop();

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace roacert
