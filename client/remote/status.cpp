#include <fmt/core.h>

#include <algorithm>

#include "client/cli/format.h"
#include "client/cli/outcome.h"
#include "client/cli/summary.h"
#include "client/cli/sweep_summary.h"
#include "client/cli/terminal.h"
#include "client/remote/commands.h"
#include "proto/io/errors.h"
#include "proto/result/json.h"

namespace roacert {
namespace {

void print_status(const Service::Item& item) {
  const Json& status = item.status;
  const bool done = status.at("result").is_object();
  if (done) print_summary(read_result(status.at("result")));
  print_entry("ID", plain(status.at("id")));
  print_entry("State", plain(status.at("state")));
  print_entry("Submitted", plain(status.at("created_at")));
  if (done) return;
  if (!plain(status.at("name")).empty())
    print_entry(item.is_sweep ? "Sweep" : "Job", plain(status.at("name")));
  if (item.is_sweep) print_entry("Points", sweep_tally(status));
  if (const Json& progress = status.at("progress"); progress.is_object()) {
    print_entry("Progress",
                fmt::format("{}: {}", plain(progress.at("phase")), plain(progress.at("message"))));
  }
  if (status.at("error").is_string()) print_entry("Error", plain(status.at("error")));
}

void print_list(const Json& items, bool sweeps) {
  std::vector<std::vector<std::string>> rows{
      {"id", "submitted (UTC)", "state", sweeps ? "points" : "verdict", "name"}};
  if (!sweeps) rows[0].insert(rows[0].end() - 1, "answer");
  for (const Json& item : items.items()) {
    std::string time = plain(item.at("created_at")).substr(0, 19);
    std::ranges::replace(time, 'T', ' ');
    rows.push_back({plain(item.at("id")), time, plain(item.at("state")),
                    sweeps ? sweep_tally(item) : plain(item.at("verdict")), plain(item.at("name"))});
    if (!sweeps) rows.back().insert(rows.back().end() - 1, plain(item.at("digest").at("answer")));
  }
  rows.size() > 1 ? print_table(rows) : print_note(sweeps ? "no sweeps" : "no jobs");
}

}  // namespace

Exit run_status(const Arguments& arguments) {
  Service service(arguments, false);
  Service::Item item = service.find(arguments.text("ID"));
  if (item.is_sweep && (arguments.has("--json") || arguments.has("--require")))
    item.status = service.get_json(item.path);
  arguments.has("--json") ? print_json(item.status) : print_status(item);
  if (!arguments.has("--require")) return Exit::success;
  if (item.is_sweep) return judge_sweep(arguments, item.status);
  if (plain(item.status.at("state")) == "failed") return Exit::failure;
  const Json& result = item.status.at("result");
  return gate(arguments, result.is_object() ? read_result(result).standing() : Standing());
}

Exit run_list(const Arguments& arguments) {
  constexpr size_t kPage = 500;
  const bool sweeps = arguments.has("--sweeps");
  if (sweeps) arguments.forbid({"--state", "--verdict", "--name", "--sweep"}, "filters jobs, not --sweeps");
  const std::string kind = sweeps ? "sweeps" : "jobs";
  const auto limit = static_cast<size_t>(arguments.integer("--limit", 1, 1'000'000, 50));
  Query filter;
  for (const auto& [option, name] :
       Query{{"--state", "state"}, {"--verdict", "verdict"}, {"--name", "q"}, {"--sweep", "sweep"}}) {
    if (arguments.has(option)) filter.emplace_back(name, arguments.text(option));
  }

  Service service(arguments, false);
  Json items = Json::array();
  Json cursor;
  do {
    Query query = filter;
    query.emplace_back("limit", std::to_string(std::min(kPage, limit - items.items().size())));
    if (cursor.is_string()) query.emplace_back("cursor", cursor.text());
    const Json page = service.get_json(with_query("/v1/" + kind, query));
    for (const Json& item : items_of(page.at(kind))) items.push_back(item);
    cursor = items_of(page.at(kind)).empty() ? Json() : page.at("next_cursor");
  } while (cursor.is_string() && items.items().size() < limit);

  if (arguments.has("--json")) {
    print_json(Json::object({{kind, items}, {"next_cursor", cursor}}));
  } else {
    print_list(items, sweeps);
    if (cursor.is_string()) print_note("there are more; raise --limit to see them");
  }
  return Exit::success;
}

Exit run_cancel(const Arguments& arguments) {
  Service service(arguments, false);
  const Json status = service.post(service.find(arguments.text("ID")).path + "/cancel");
  arguments.has("--json") ? print_json(status)
                          : print_line(plain(status.at("id")) + " " + plain(status.at("state")));
  return Exit::success;
}

Exit run_stop(const Arguments& arguments) {
  Service service(arguments, false);
  const Service::Item item = service.find(arguments.text("ID"));
  if (item.is_sweep)
    throw InputError("", "a sweep cannot be stopped as a whole; cancel keeps its finished points");
  const Json status = service.post(item.path + "/stop");
  const std::string id = plain(status.at("id"));
  if (arguments.has("--json")) {
    print_json(status);
  } else if (plain(status.at("state")) == "cancelled") {
    print_line(id + " had no result to keep, and is cancelled");
  } else {
    print_line(
        fmt::format("{0} is stopping; roacert watch {0} gives its best checked result, if it has one", id));
  }
  return Exit::success;
}

Exit run_delete(const Arguments& arguments) {
  Service service(arguments, false);
  const Service::Item item = service.find(arguments.text("ID"));
  service.remove(item.path);
  print_line(plain(item.status.at("id")) + " deleted");
  return Exit::success;
}

}  // namespace roacert
