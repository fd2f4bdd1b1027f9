#include <fmt/core.h>

#include "client/cli/evidence.h"
#include "client/cli/format.h"
#include "client/cli/job_input.h"
#include "client/cli/outcome.h"
#include "client/cli/progress.h"
#include "client/cli/terminal.h"
#include "client/remote/commands.h"
#include "proto/io/errors.h"
#include "proto/job/stored_job.h"

namespace roacert {
namespace {

Json follow_job(const Arguments& arguments, Service& service, const std::string& path) {
  Progress progress(arguments.has("--quiet"));
  return service.follow(path, progress, [&](const Json& status) {
    if (status.at("progress").is_object() && plain(status.at("state")) == "running") {
      progress.show(status.at("progress"));
    } else {
      progress.show(plain(status.at("state")), "");
    }
  });
}

Answer fetch_answer(Service& service, const std::string& path, const Json& status) {
  Answer answer{status.at("result")};
  for (const Json& file : items_of(status.at("files"))) {
    const std::string name = plain(file);
    if (is_further_name(name)) answer.files[name] = service.get(with_query(path + "/file", {{"name", name}}));
    if (!is_certificate_name(name)) continue;
    Query query;
    if (const size_t dash = name.find('-'); dash != std::string::npos) {
      query.emplace_back("value", name.substr(dash + 1, name.find('.') - dash - 1));
    }
    answer.files[name] = service.get(with_query(path + "/certificate", query));
  }
  return answer;
}

void fetch_pictures(Service& service, const std::string& path, const Job& job, const Json& result,
                    OutputFolder& folder) {
  folder.write({{"slice.svg", service.get(path + "/slice?format=svg")},
                {"report.html", service.get(path + "/report")}});
  if (result.at("linear").at("margins").is_object()) {
    for (const std::string plot : {"bode", "nichols"})
      folder.write({{plot + ".svg", service.get(with_query(path + "/response", {{"plot", plot}}))}});
  }
  for (const Requirement& requirement : job.requirements) {
    const Query query{{"requirement", requirement.name}, {"format", "svg"}};
    folder.write({{"tube-" + requirement.name + ".svg", service.get(with_query(path + "/tube", query))}});
  }
}

/// Follows a job to its end. Nothing is shown or written as proved before it is re-proved here.
Exit await_job(const Arguments& arguments, Service& service, const std::string& path, const Job& job,
               OutputFolder& folder, const std::vector<std::string>& warnings = {}) {
  const Json status = follow_job(arguments, service, path);
  const std::string id = plain(status.at("id"));
  if (plain(status.at("state")) == "cancelled") {
    print_note(fmt::format("roacert: job {} was cancelled", id));
    return Exit::not_proved;
  }
  if (plain(status.at("state")) != "done" || !status.at("result").is_object()) {
    throw std::runtime_error(fmt::format("job {} failed: {}", id, plain(status.at("error"))));
  }
  Answer answer;
  try {
    answer = fetch_answer(service, path, status);
    if (const std::optional<std::string> fault = unsupported_claim(job, answer)) {
      print_note(fmt::format("roacert: the server's result for job {} is rejected: {}", id, *fault));
      return Exit::not_proved;
    }
    add_warnings(answer.result, warnings);
    folder.write(answer.files);
    folder.write({{"result.json", json_file(answer.result)}});
    if (folder.takes_pictures()) fetch_pictures(service, path, job, answer.result, folder);
  } catch (const InputError& error) {
    throw std::runtime_error(fmt::format("cannot collect the result of job {}: {}", id, error.what()));
  }
  return present(arguments, answer.result, folder);
}

}  // namespace

void print_receipt(const Arguments& arguments, const Json& receipt) {
  arguments.has("--json") ? print_json(receipt) : print_line(plain(receipt.at("id")));
}

Exit run_submit(const Arguments& arguments) {
  arguments.forbid({"--threads", "--save-sdp"}, "is for a run on this machine; add --local");
  const auto [document, warnings] = load_document(arguments, "JOB");
  const Job job = read_job(document);
  const bool waiting = arguments.has("--wait") || arguments.has("--out") || arguments.has("--require") ||
                       arguments.command().name != "submit";
  Service service(arguments, waiting);
  OutputFolder folder(arguments, OutputFolder::Kind::job);
  const Json receipt = service.queue("/v1/jobs", job.document, idempotency_key(arguments));
  if (!waiting) {
    print_warnings(warnings);
    print_receipt(arguments, receipt);
    return Exit::success;
  }
  const std::string id = plain(receipt.at("id"));
  if (!arguments.has("--quiet")) print_note(fmt::format("job {0}: {1}/#/jobs/{0}", id, service.url().text()));
  return await_job(arguments, service, job_path(id), job, folder, warnings);
}

Exit run_watch(const Arguments& arguments) {
  Service service(arguments, true);
  const Service::Item item = service.find(arguments.text("ID"));
  OutputFolder folder(arguments, item.is_sweep ? OutputFolder::Kind::sweep : OutputFolder::Kind::job);
  if (item.is_sweep) return await_sweep(arguments, service, item.path, folder);
  arguments.forbid({"--format"}, "is for a sweep, and this is a job");
  return await_job(arguments, service, item.path, read_stored_job(service.get_json(item.path + "/job")),
                   folder);
}

}  // namespace roacert
