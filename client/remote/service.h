#pragma once

#include <functional>
#include <optional>
#include <string>

#include "client/cli/arguments.h"
#include "client/cli/progress.h"
#include "client/remote/http.h"
#include "proto/io/json.h"

namespace roacert {

/// The server that the command line names. A refusal of the user's input throws InputError, and every
/// other failure std::runtime_error.
class Service {
 public:
  /// A command that is `waiting` for a result rides out outages by default.
  Service(const Arguments& arguments, bool waiting);

  const Url& url() const { return url_; }

  std::string get(const std::string& path);
  Json get_json(const std::string& path);
  Json post(const std::string& path);
  /// Posts a job or sweep, which the key makes safe to send again. Returns the receipt, with its "id".
  Json queue(const std::string& path, const Json& body, const std::string& idempotency_key);
  void remove(const std::string& path);

  /// A job or a sweep.
  struct Item {
    std::string path;
    bool is_sweep;
    Json status;
  };
  Item find(const std::string& id);

  /// Follows the events of the job or sweep at `path`, reconnecting as needed. Returns its last status.
  Json follow(const std::string& path, Progress& progress,
              const std::function<void(const Json& status)>& on_status);

 private:
  /// Retries through an outage. `attempt` returns a reply, or throws ConnectionError.
  HttpReply persist(const std::function<HttpReply()>& attempt, Progress* progress = nullptr);
  HttpReply send(HttpRequest request);
  HttpReply accepted(HttpReply reply) const;
  Json parsed(const std::string& body) const;

  Url url_;
  std::string ca_file_;
  std::map<std::string, std::string> headers_;
  long patience_;        ///< seconds of outage to ride out
  long first_patience_;  ///< the same before the server has ever answered, when a wrong address is likelier
  bool reached_ = false;
  bool revived_ = false;  ///< an event has come since the outage began
};

std::string job_path(const std::string& id);
std::string sweep_path(const std::string& id);

/// --idempotency-key, or a new random key.
std::string idempotency_key(const Arguments& arguments);

}  // namespace roacert
