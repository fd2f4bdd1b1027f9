#include "client/cli/job_input.h"
#include "client/cli/outcome.h"
#include "client/cli/progress.h"
#include "client/local/commands.h"
#include "proto/runner/runner.h"

namespace roacert {

Exit run_verify(const Arguments& arguments) {
  arguments.forbid({"--server"}, "contradicts --local");
  arguments.forbid({"--token-file", "--ca-file", "--retry"}, "is for a server; name one with --server");
  const Job job = load_job(arguments, "JOB");
  RunOptions options;
  options.time_limit = job.time_limit;
  options.threads = static_cast<int>(arguments.integer("--threads", 1, 256, 1));
  if (arguments.has("--save-sdp")) options.save_sdp = writable_folder(arguments, "--save-sdp");
  OutputFolder folder(arguments, OutputFolder::Kind::job);
  options.program = find_program("roacert-solve");

  RunOutcome outcome;
  {
    Progress progress(arguments.has("--quiet"));
    options.on_progress = [&](const Json& event) { progress.show(event); };
    outcome = run_job(job.document, options);
    if (!outcome.answer) throw std::runtime_error(outcome.error);
    if (folder) {
      // The proof is saved first, so that a failure to draw it cannot lose it.
      folder.write(outcome.answer->files);
      folder.write({{"result.json", json_file(outcome.answer->result)}});
      progress.show("report", "drawing");
      folder.write(render_files(options.program, job.document, *outcome.answer));
    }
  }
  return present(arguments, outcome.answer->result, folder);
}

}  // namespace roacert
