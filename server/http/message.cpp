#include "server/http/message.h"

#include <algorithm>
#include <charconv>

#include "proto/io/errors.h"
#include "server/log/log.h"
#include "server/queue/database.h"

namespace roacert {
namespace {

std::string url_decoded(std::string_view text) {
  std::string decoded;
  for (size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = text[i] == '+' ? ' ' : text[i];
    if (text[i] == '%') {
      const char* digits = text.data() + i + 1;
      if (text.size() - i < 3 || std::from_chars(digits, digits + 2, byte, 16).ptr != digits + 2) {
        throw Problem(400, "bad_request", "a % in the query must be followed by two hexadecimal digits");
      }
      i += 2;
    }
    decoded += static_cast<char>(byte);
  }
  return decoded;
}

}  // namespace

void Request::set_target(std::string_view target) {
  const size_t mark = std::min(target.find('?'), target.size());
  path = target.substr(0, mark);
  for (size_t begin = mark + 1, end = 0; begin < target.size(); begin = end + 1) {
    end = std::min(target.find('&', begin), target.size());
    const std::string_view pair = target.substr(begin, end - begin);
    if (pair.empty()) continue;
    const size_t equals = pair.find('=');
    query.emplace_back(url_decoded(pair.substr(0, equals)),
                       equals == std::string_view::npos ? "" : url_decoded(pair.substr(equals + 1)));
  }
}

std::string Request::header(const std::string& name) const {
  const auto found = headers.find(name);
  return found == headers.end() ? "" : found->second;
}

Response json_response(const Json& json, int status) {
  return {status, "application/json", json.dump() + "\n"};
}

Pairs::value_type attachment(const std::string& file_name) {
  return {"Content-Disposition", "attachment; filename=\"" + file_name + "\""};
}

std::string lower_case(std::string text) {
  std::transform(text.begin(), text.end(), text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

Problem::Problem(int status, std::string code, const InputError& error)
    : Problem(status, std::move(code), error.what()) {
  for (const auto& [pointer, detail] : error.faults())
    errors_.push_back(Json::object({{"pointer", pointer}, {"detail", detail}}));
}

Problem Problem::unavailable(const std::string& detail) {
  return {503, "unavailable", detail, {{"Retry-After", "1"}}};
}

Json Problem::json() const {
  return Json::object({{"type", "about:blank"},
                       {"title", reason_phrase(status_)},
                       {"status", status_},
                       {"code", code_},
                       {"detail", what()},
                       {"errors", errors_}});
}

Response Problem::response() const {
  Response response{status_, "application/problem+json", json().dump() + "\n", headers_};
  if (status_ == 401) response.headers.emplace_back("WWW-Authenticate", "Bearer realm=\"roacert\"");
  return response;
}

Response problem_response() {
  try {
    throw;
  } catch (const Problem& problem) {
    return problem.response();
  } catch (const InputError& error) {
    return Problem(422, "invalid_input", error).response();
  } catch (const LimitError& error) {
    return Problem(422, "invalid_input", InputError("", error.what())).response();
  } catch (const StoreError& error) {
    log::error("{}", error.what());
    if (error.kind() == StoreError::Kind::unavailable) {
      return Problem::unavailable("the database does not answer; try again shortly").response();
    }
    if (error.kind() == StoreError::Kind::full) {
      return Problem(507, "storage_full", "the database's disk is full, so nothing was stored").response();
    }
  } catch (const std::exception& error) {
    log::error("a request failed: {}", error.what());
  }
  return Problem(500, "internal", "the server failed; its log has the cause").response();
}

const char* reason_phrase(int status) {
  static const std::map<int, const char*> phrases{{200, "OK"},
                                                  {202, "Accepted"},
                                                  {204, "No Content"},
                                                  {304, "Not Modified"},
                                                  {400, "Bad Request"},
                                                  {401, "Unauthorized"},
                                                  {403, "Forbidden"},
                                                  {404, "Not Found"},
                                                  {405, "Method Not Allowed"},
                                                  {408, "Request Timeout"},
                                                  {409, "Conflict"},
                                                  {413, "Content Too Large"},
                                                  {422, "Unprocessable Content"},
                                                  {429, "Too Many Requests"},
                                                  {431, "Request Header Fields Too Large"},
                                                  {500, "Internal Server Error"},
                                                  {503, "Service Unavailable"},
                                                  {507, "Insufficient Storage"}};
  return phrases.at(status);
}

}  // namespace roacert
