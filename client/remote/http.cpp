#include "client/remote/http.h"

#include <fmt/core.h>

#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <chrono>
#include <optional>
#include <sstream>

#include "proto/io/errors.h"

namespace roacert {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;

constexpr std::chrono::seconds kConnectTimeout(10);
/// Event streams carry a heartbeat every 15 s.
constexpr std::chrono::seconds kSilenceTimeout(60);
constexpr size_t kBodyLimit = size_t{512} << 20;
constexpr size_t kPiece = 65536;

/// A plain or TLS connection whose every operation has a time-out.
class Connection {
 public:
  Connection(const Url& url, const std::string& ca_file) {
    if (url.secure) prepare_tls(url.host, ca_file);
    error_code error;
    const auto endpoints = tcp::resolver(io_).resolve(url.host, url.port, error);
    if (!error) {
      asio::async_connect(socket_, endpoints,
                          [this](error_code result, const tcp::endpoint&) { error_ = result; });
      error = finish(kConnectTimeout);
    }
    if (error) throw ConnectionError(fmt::format("cannot reach {}: {}", url.text(), error.message()), false);
    if (!tls_) return;
    tls_->async_handshake(asio::ssl::stream_base::client, [this](error_code result) { error_ = result; });
    if (finish(kConnectTimeout)) handshake_failed(url, SSL_get_verify_result(tls_->native_handle()));
  }

  error_code write(std::string_view bytes) {
    while (!bytes.empty()) {
      const auto buffer = asio::buffer(bytes.data(), bytes.size());
      tls_ ? tls_->async_write_some(buffer, Count{this}) : socket_.async_write_some(buffer, Count{this});
      if (finish(kSilenceTimeout)) return error_;
      bytes.remove_prefix(count_);
    }
    return {};
  }

  /// Appends what arrives next.
  error_code read(std::string& bytes) {
    const size_t size = bytes.size();
    bytes.resize(size + kPiece);
    const auto buffer = asio::buffer(&bytes[size], kPiece);
    tls_ ? tls_->async_read_some(buffer, Count{this}) : socket_.async_read_some(buffer, Count{this});
    finish(kSilenceTimeout);
    bytes.resize(size + count_);
    return error_;
  }

 private:
  struct Count {
    Connection* connection;
    void operator()(error_code error, size_t count) const {
      connection->error_ = error;
      connection->count_ = count;
    }
  };

  void prepare_tls(const std::string& host, const std::string& ca_file) {
    asio::ssl::context& context = context_.emplace(asio::ssl::context::tls_client);
    SSL_CTX_set_min_proto_version(context.native_handle(), TLS1_2_VERSION);
    context.set_verify_mode(asio::ssl::verify_peer);
    error_code error;
    ca_file.empty() ? context.set_default_verify_paths(error) : context.load_verify_file(ca_file, error);
    if (error) throw InputError("", fmt::format("cannot read PEM certificates from \"{}\"", ca_file));
    SSL* ssl = tls_.emplace(socket_, context).native_handle();
    const bool is_address = X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), host.c_str()) == 1;
    if (!is_address &&
        (SSL_set1_host(ssl, host.c_str()) != 1 || SSL_set_tlsext_host_name(ssl, host.c_str()) != 1)) {
      throw InputError("",
                       fmt::format("\"{}\" is no host name that a certificate can be checked against", host));
    }
  }

  [[noreturn]] void handshake_failed(const Url& url, long verified) const {
    if (verified != X509_V_OK) {
      throw std::runtime_error(
          fmt::format("the TLS certificate of {} is not trusted: {}. For a private authority, give --ca-file",
                      url.text(), X509_verify_cert_error_string(verified)));
    }
    const std::string message = fmt::format("no TLS connection to {}: {}", url.text(), error_.message());
    if (error_.category() != asio::error::get_ssl_category()) throw ConnectionError(message, false);
    throw std::runtime_error(message + ". Does it speak plain http://?");
  }

  /// Runs the operation that was just started.
  error_code finish(std::chrono::seconds timeout) {
    io_.restart();
    io_.run_for(timeout);
    if (!io_.stopped()) {
      socket_.close();
      io_.run();
      error_ = asio::error::timed_out;
    }
    return error_;
  }

  asio::io_context io_{1};
  tcp::socket socket_{io_};
  std::optional<asio::ssl::context> context_;
  std::optional<asio::ssl::stream<tcp::socket&>> tls_;
  error_code error_;
  size_t count_ = 0;
};

std::string serialised(const Url& url, const HttpRequest& request) {
  http::request<http::string_body> message(http::string_to_verb(request.method), url.prefix + request.path,
                                           11);
  message.set(http::field::host, url.authority);
  message.set(http::field::user_agent, "roacert/" ROACERT_VERSION);
  for (const auto& [name, value] : request.headers) message.set(name, value);
  message.keep_alive(false);
  message.body() = request.body;
  message.prepare_payload();
  std::ostringstream bytes;
  bytes << message;
  return bytes.str();
}

}  // namespace

HttpReply exchange(const Url& url, const std::string& ca_file, const HttpRequest& request) {
  Connection connection(url, ca_file);
  // A server may refuse a request and close before it has read all of it; its reply says why.
  const error_code write_error = connection.write(serialised(url, request));

  http::response_parser<http::string_body> parser;
  parser.body_limit(kBodyLimit);
  parser.header_limit(kPiece);
  std::string pending;
  bool hungry = true;
  while (!parser.is_done()) {
    error_code error = hungry ? connection.read(pending) : error_code();
    if (error == asio::error::eof && parser.is_header_done()) {
      parser.put_eof(error);
    } else if (!error) {
      pending.erase(0, parser.put(asio::buffer(pending), error));
      hungry = error == http::error::need_more || pending.empty();
      if (error == http::error::need_more) error = {};
      if (error)
        throw std::runtime_error(fmt::format("{} gave no valid HTTP reply: {}", url.text(), error.message()));
    }
    if (error) {
      throw ConnectionError(fmt::format("lost the connection to {}: {}", url.text(),
                                        (write_error ? write_error : error).message()),
                            true);
    }
    if (request.on_data && parser.is_header_done() && parser.get().result_int() == 200) {
      request.on_data(std::exchange(parser.get().body(), {}));
    }
  }
  auto reply = parser.release();
  return {reply.result_int(), std::move(reply.body()), std::string(reply[http::field::retry_after]),
          std::string(reply[http::field::location])};
}

}  // namespace roacert
