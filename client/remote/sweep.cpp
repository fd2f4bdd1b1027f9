#include <fmt/core.h>

#include "client/cli/format.h"
#include "client/cli/job_input.h"
#include "client/cli/sweep_summary.h"
#include "client/cli/terminal.h"
#include "client/remote/commands.h"
#include "proto/io/intake/intake.h"

namespace roacert {

Exit await_sweep(const Arguments& arguments, Service& service, const std::string& path,
                 OutputFolder& folder) {
  sweep_format(arguments);
  {
    Progress progress(arguments.has("--quiet"));
    service.follow(path, progress, [&](const Json& sweep) { progress.show("points", sweep_tally(sweep)); });
  }
  return present_sweep(arguments, service.get_json(path), folder);
}

Exit run_sweep(const Arguments& arguments) {
  sweep_format(arguments);
  arguments.forbid({"--threads"}, "is for a run on this machine; add --local");
  const bool waiting = !arguments.has("--no-wait");
  if (!waiting) arguments.forbid({"--wait", "--out", "--require", "--format"}, "contradicts --no-wait");
  one_standard_input(arguments, "JOB", "--table");

  // The job alone need not be valid: the sweep may supply a required parameter. The server validates each
  // point.
  auto [document, warnings] = load_document(arguments, "JOB");
  Json body = Json::object({{"job", document}});
  if (arguments.has("--hold-controller")) body["hold_controller"] = true;
  if (arguments.has("--keep")) body["keep"] = Json::array_of(arguments.all("--keep"));
  if (arguments.has("--vary")) {
    body["vary"] = Json::array_of(arguments.all("--vary"));
  } else {
    body["table"] = decode_text(read_bytes(arguments.text("--table")));
  }
  Service service(arguments, waiting);
  const Json receipt = service.queue("/v1/sweeps", body, idempotency_key(arguments));
  // A table of the points ends with the sweep's own warnings.
  if (!waiting || sweep_format(arguments) != "table") {
    for (const Json& warning : items_of(receipt.at("warnings"))) warnings.push_back(plain(warning));
  }
  print_warnings(warnings);
  if (!waiting) {
    print_receipt(arguments, receipt);
    return Exit::success;
  }
  const std::string id = plain(receipt.at("id"));
  if (!arguments.has("--quiet"))
    print_note(fmt::format("sweep {0}: {1}/#/sweeps/{0}", id, service.url().text()));
  OutputFolder folder(arguments, OutputFolder::Kind::sweep);
  return await_sweep(arguments, service, sweep_path(id), folder);
}

}  // namespace roacert
