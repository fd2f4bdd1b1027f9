#include <fmt/format.h>

#include "proto/io/stopwatch.h"
#include "proto/io/strings.h"
#include "proto/result/json.h"
#include "proto/result/words.h"
#include "server/http/query.h"
#include "server/http/routes.h"
#include "server/http/status.h"
#include "server/log/log.h"

namespace roacert::routes {
namespace {

using namespace std::chrono_literals;

Problem no_such_job(const std::string& id) {
  return {404, "not_found", fmt::format("there is no job {}", id.substr(0, 40))};
}

Problem already_finished(const JobRecord& job) {
  return {409, "already_finished", fmt::format("job {} has ended: its state is {}", job.id, job.state)};
}

std::vector<std::string> certificate_names(Store& store, const std::string& id) {
  std::vector<std::string> names = store.file_names(id);
  std::erase_if(names, [](const std::string& name) { return !name.starts_with("certificate"); });
  return names;
}

/// The certificates, and the jobs that the solver wrote.
std::vector<std::string> result_file_names(Store& store, const std::string& id) {
  std::vector<std::string> names = store.file_names(id);
  std::erase_if(names, [](const std::string& name) {
    return name == "job.json" || name == "result.json" || !name.ends_with(".json");
  });
  return names;
}

Json status_of(Store& store, const JobRecord& job) {
  const bool done = job.state == "done";
  Json status = job_json(job);
  status["result"] = done ? Json::parse(find_file(store, job.id, "result.json")) : Json();
  status["words"] = done ? write_words(words_of(read_result(status.at("result")))) : Json();
  status["files"] = done ? Json::array_of(result_file_names(store, job.id)) : Json::array();
  return status;
}

}  // namespace

JobRecord find_job(Store& store, const std::string& id) {
  std::optional<JobRecord> job = is_id(id) ? store.job(id) : std::nullopt;
  if (!job) throw no_such_job(id);
  return std::move(*job);
}

JobRecord find_done_job(Store& store, const std::string& id) {
  JobRecord job = find_job(store, id);
  if (job.state != "done") {
    throw Problem(409, "not_finished", fmt::format("job {} has no result: its state is {}", id, job.state));
  }
  return job;
}

std::string find_file(Store& store, const std::string& id, const std::string& name) {
  std::optional<std::string> content = is_id(id) ? store.file(id, name) : std::nullopt;
  if (!content) throw no_such_job(id);
  return std::move(*content);
}

std::function<bool()> unwanted(Service& service, const Request& request) {
  // A look at the store costs a query, so a loop may ask as often as it likes.
  constexpr double kSecondsBetweenLooks = 0.2;
  return [&store = service.store, id = request.id, abandoned = request.abandoned, looked = Stopwatch(),
          deleted = false]() mutable {
    if (!deleted && looked.seconds() >= kSecondsBetweenLooks) {
      deleted = !store.job(id);
      looked = {};
    }
    return deleted || abandoned.stop_requested();
  };
}

Response list_jobs(Service& service, const Request& request) {
  const Query query(request, {"limit", "cursor", "state", "verdict", "q", "sweep"});
  const JobFilter filter{
      .sweep = query.text("sweep"),
      .state = query.choice("state", {std::begin(kJobStates), std::end(kJobStates)}),
      .verdict = query.choice("verdict", {std::begin(kJobVerdicts), std::end(kJobVerdicts)}),
      .name_part = query.text("q"),
      .before = query.cursor(),
      .limit = query.limit() + 1};
  if (!filter.sweep.empty() && !is_id(filter.sweep)) query.fail("sweep", "must be a sweep's id");
  return json_response(page_json("jobs", service.store.jobs(filter), query.limit(), job_json));
}

Response get_job(Service& service, const Request& request) {
  const auto patience = Query(request, {"wait"}).wait();
  auto poll = [&store = service.store, id = request.id](bool overdue) -> std::optional<Response> {
    const JobRecord job = find_job(store, id);
    if (!job.ended() && !overdue) return std::nullopt;
    return json_response(status_of(store, job));
  };
  if (std::optional<Response> ready = poll(patience == 0ms)) return std::move(*ready);
  return {.follow = Follow{.topic = request.id, .poll = poll, .patience = patience}};
}

Response get_document(Service& service, const Request& request) {
  const Query none(request, {});
  return {200, "application/json", find_file(service.store, request.id, "job.json")};
}

Response job_events(Service& service, const Request& request) {
  const Query none(request, {});
  return event_stream(find_job(service.store, request.id).id, 0ms, [&store = service.store, id = request.id] {
    return status_of(store, find_job(store, id));
  });
}

Response get_certificate(Service& service, const Request& request) {
  const std::int64_t value = Query(request, {"value"}).integer("value", 0, 1'000'000, -1);
  const std::string suffix = value < 0 ? "" : fmt::format("-{}", value);
  const JobRecord job = find_done_job(service.store, request.id);
  std::optional<std::string> text = service.store.file(job.id, "certificate" + suffix + ".json");
  if (!text) {
    const auto others = certificate_names(service.store, job.id);
    throw Problem(404, "no_certificate",
                  others.empty()
                      ? fmt::format("job {} has no certificate: its verdict is {}", job.id, job.verdict)
                      : fmt::format("job {} has only {}", job.id, fmt::join(others, ", ")));
  }
  return {
      200, "application/json", std::move(*text), {attachment("certificate-" + job.id + suffix + ".json")}};
}

Response get_file(Service& service, const Request& request) {
  const Query query(request, {"name"});
  const std::string name = query.text("name");
  const JobRecord job = find_done_job(service.store, request.id);
  const std::vector<std::string> names = result_file_names(service.store, job.id);
  if (std::ranges::count(names, name) == 0) {
    throw Problem(404, "not_found",
                  fmt::format("job {} has no such file; it has {}", job.id,
                              names.empty() ? "none" : join(names, ", ")));
  }
  return {200, "application/json", find_file(service.store, job.id, name), {attachment(name)}};
}

Response cancel_job(Service& service, const Request& request) {
  const Query none(request, {});
  if (is_id(request.id) && service.store.cancel(request.id)) log::info("job {}: cancelled", request.id);
  const JobRecord job = find_job(service.store, request.id);
  if (job.state != "cancelled") throw already_finished(job);
  return json_response(status_of(service.store, job));
}

Response stop_job(Service& service, const Request& request) {
  const Query none(request, {});
  const bool asked = is_id(request.id) && service.store.ask_to_stop(request.id);
  const JobRecord job = find_job(service.store, request.id);
  if (!asked) throw already_finished(job);
  log::info("job {}: asked to stop with its best result", job.id);
  return json_response(status_of(service.store, job), 202);
}

Response delete_job(Service& service, const Request& request) {
  const Query none(request, {});
  const JobRecord job = find_job(service.store, request.id);
  if (!job.sweep.empty()) {
    throw Problem(409, "in_sweep", fmt::format("job {} is part of sweep {}: delete that", job.id, job.sweep));
  }
  if (service.store.remove(job.id)) log::info("job {}: deleted", job.id);
  return {204};
}

}  // namespace roacert::routes
