#include "proto/result/sweep_export.h"
#include "proto/result/sweep_points.h"
#include "server/http/query.h"
#include "server/http/routes.h"
#include "server/http/status.h"
#include "server/log/log.h"

namespace roacert::routes {
namespace {

using namespace std::chrono_literals;

Json sweep_with_points(Store& store, const std::string& id) {
  Json sweep = sweep_json(find_sweep(store, id));
  const std::vector<JobRecord> jobs = store.jobs({.sweep = id, .limit = INT32_MAX});
  Json points = Json::array();
  for (size_t index = 0; index < jobs.size(); ++index) {
    points.push_back(point_json(jobs[jobs.size() - 1 - index], index));
  }
  rank_points(points);
  sweep["points"] = std::move(points);
  return sweep;
}

}  // namespace

SweepRecord find_sweep(Store& store, const std::string& id) {
  std::optional<SweepRecord> sweep = is_id(id) ? store.sweep(id) : std::nullopt;
  if (!sweep) throw Problem(404, "not_found", "there is no sweep " + id.substr(0, 40));
  return std::move(*sweep);
}

Response list_sweeps(Service& service, const Request& request) {
  const Query query(request, {"limit", "cursor"});
  return json_response(page_json("sweeps", service.store.sweeps(query.cursor(), query.limit() + 1),
                                 query.limit(), sweep_json));
}

Response get_sweep(Service& service, const Request& request) {
  const Query query(request, {"format", "require", "wait", "points"});
  const std::string format = query.choice("format", {"json", "csv", "junit"});
  const std::string require = query.choice("require", {"proved", "envelope", "global"});
  const bool points = query.flag("points", true);
  auto poll = [=, &store = service.store, id = request.id](bool overdue) -> std::optional<Response> {
    if (!overdue && is_id(id) && store.sweep_active(id)) return std::nullopt;
    if (format == "csv") {
      return Response{200,
                      "text/csv; charset=utf-8",
                      sweep_csv(sweep_with_points(store, id)),
                      {attachment("sweep-" + id + ".csv")}};
    }
    if (format == "junit") {
      return Response{200,
                      "application/xml",
                      sweep_junit(sweep_with_points(store, id), require),
                      {attachment("sweep-" + id + ".xml")}};
    }
    return json_response(points ? sweep_with_points(store, id) : sweep_json(find_sweep(store, id)));
  };
  if (std::optional<Response> ready = poll(query.wait() == 0ms)) return std::move(*ready);
  return {.follow = Follow{.topic = request.id, .pause = 10ms, .poll = poll, .patience = query.wait()}};
}

Response sweep_events(Service& service, const Request& request) {
  const Query none(request, {});
  return event_stream(
      find_sweep(service.store, request.id).id, 100ms,
      [&store = service.store, id = request.id] { return sweep_json(find_sweep(store, id)); });
}

Response cancel_sweep(Service& service, const Request& request) {
  const Query none(request, {});
  if (is_id(request.id) && service.store.cancel_sweep(request.id))
    log::info("sweep {}: cancelled", request.id);
  return json_response(sweep_json(find_sweep(service.store, request.id)));
}

Response delete_sweep(Service& service, const Request& request) {
  const Query none(request, {});
  if (service.store.remove_sweep(find_sweep(service.store, request.id).id)) {
    log::info("sweep {}: deleted", request.id);
  }
  return {204};
}

}  // namespace roacert::routes
