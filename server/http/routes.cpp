#include "server/http/routes.h"

#include <fmt/format.h>

#include <ctime>

#include "web/assets.h"

namespace roacert {
namespace {

using namespace routes;

constexpr Route kTable[] = {
    {"POST", "/v1/jobs", submit_job, Lane::validation, kLargestBody},
    {"GET", "/v1/jobs", list_jobs},
    {"GET", "/v1/jobs/{id}", get_job},
    {"DELETE", "/v1/jobs/{id}", delete_job},
    {"POST", "/v1/jobs/{id}/cancel", cancel_job},
    {"POST", "/v1/jobs/{id}/stop", stop_job},
    {"GET", "/v1/jobs/{id}/job", get_document},
    {"GET", "/v1/jobs/{id}/events", job_events},
    {"GET", "/v1/jobs/{id}/certificate", get_certificate},
    {"GET", "/v1/jobs/{id}/file", get_file},
    {"GET", "/v1/jobs/{id}/slice", get_slice, Lane::picture},
    {"GET", "/v1/jobs/{id}/trajectory", get_trajectory, Lane::picture},
    {"GET", "/v1/jobs/{id}/tube", get_tube, Lane::picture},
    {"GET", "/v1/jobs/{id}/response", get_response, Lane::picture},
    {"GET", "/v1/jobs/{id}/report", get_report, Lane::picture},
    {"POST", "/v1/margins", submit_margin, Lane::validation, kLargestBody},
    {"POST", "/v1/validate", validate_job, Lane::validation, kLargestBody},
    {"POST", "/v1/parse", parse_document, Lane::validation, kLargestBody},
    {"POST", "/v1/import", import_file, Lane::import, kLargestBody},
    {"POST", "/v1/sweeps", submit_sweep, Lane::sweep, kLargestBody},
    {"GET", "/v1/sweeps", list_sweeps},
    {"GET", "/v1/sweeps/{id}", get_sweep},
    {"DELETE", "/v1/sweeps/{id}", delete_sweep},
    {"POST", "/v1/sweeps/{id}/cancel", cancel_sweep},
    {"GET", "/v1/sweeps/{id}/events", sweep_events},
    {"GET", "/v1/models", get_models},
    {"GET", "/v1/examples", get_examples},
    {"GET", "/metrics", get_metrics},
    {.method = "GET", .path = "/healthz", .handler = get_health, .open = true},
    {.method = "GET", .path = "/v1/openapi.json", .handler = get_openapi, .open = true},
    {.method = "GET", .path = "/v1/job.schema.json", .handler = get_job_schema, .open = true},
    {.method = "GET", .path = "/v1/session", .handler = get_session, .open = true},
    {.method = "POST", .path = "/v1/session", .handler = sign_in, .open = true},
    {.method = "DELETE", .path = "/v1/session", .handler = sign_out, .open = true},
};
constexpr Route kDashboard{
    .method = "GET", .path = "/", .handler = get_asset, .lane = Lane::event_loop, .open = true};

bool matches(std::string_view pattern, std::string_view path, std::string& id) {
  const size_t hole = pattern.find("{id}");
  if (hole == std::string_view::npos) return pattern == path;
  if (!path.starts_with(pattern.substr(0, hole))) return false;
  const size_t end = std::min(path.find('/', hole), path.size());
  if (end == hole || path.substr(end) != pattern.substr(hole + 4)) return false;
  id = path.substr(hole, end - hole);
  return true;
}

const Route& find_route(Request& request) {
  std::vector<std::string_view> allowed;
  for (const Route& route : kTable) {
    if (!matches(route.path, request.path, request.id)) continue;
    if (route.method == request.method) return route;
    allowed.push_back(route.method);
    if (route.method == "GET") allowed.emplace_back("HEAD");
  }
  if (find_asset(request.path)) {
    if (request.method == "GET") return kDashboard;
    allowed = {"GET", "HEAD"};
  }
  if (allowed.empty()) throw Problem(404, "not_found", "there is no such route; /v1/openapi.json lists them");
  const std::string methods = fmt::format("{}", fmt::join(allowed, ", "));
  throw Problem(405, "method_not_allowed", "this route takes only " + methods, {{"Allow", methods}});
}

}  // namespace

const Route& admit(const Service& service, Request& request) {
  service.access.check_origin(request);
  const Route& route = find_route(request);
  if (!route.open && !service.access.signed_in(request, std::time(nullptr))) {
    throw Problem(401, "unauthorized",
                  request.headers.contains("authorization")
                      ? "the token is wrong"
                      : "this server needs a token: send it as Authorization: Bearer TOKEN");
  }
  return route;
}

}  // namespace roacert
