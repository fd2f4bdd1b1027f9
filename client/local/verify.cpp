#include "client/cli/job_input.h"
#include "client/cli/outcome.h"
#include "client/cli/progress.h"
#include "client/cli/terminal.h"
#include "client/local/commands.h"
#include "proto/io/stopwatch.h"
#include "proto/runner/interrupt.h"
#include "proto/runner/runner.h"

namespace roacert {
namespace {

/// Drawing gets what the search has left of the time limit, and this much even if that is nothing.
constexpr double kLeastDrawingSeconds = 1;

/// The proof is saved first, and stands even if it cannot be drawn.
void save(const Job& job, const Answer& answer, const RunOptions& options, double seconds_left,
          OutputFolder& folder) {
  folder.write(answer.files);
  folder.write({{"result.json", json_file(answer.result)}});
  if (!folder.takes_pictures()) return;
  std::map<std::string, std::string> pictures;
  try {
    pictures =
        render_files(options.program, job.document, answer, std::max(seconds_left, kLeastDrawingSeconds));
  } catch (const std::runtime_error& error) {
    print_note(std::string("roacert: ") + error.what());
  }
  folder.write(pictures);
}

}  // namespace

Exit run_verify(const Arguments& arguments) {
  const Stopwatch running;
  arguments.forbid({"--server"}, "contradicts --local");
  arguments.forbid({"--token-file", "--ca-file", "--retry"}, "is for a server; name one with --server");
  const auto [document, warnings] = load_document(arguments, "JOB");
  const Job job = read_job(document);
  RunOptions options;
  options.time_limit = job.time_limit;
  options.threads = thread_count(arguments);
  if (arguments.has("--save-sdp")) options.save_sdp = writable_folder(arguments, "--save-sdp");
  OutputFolder folder(arguments, OutputFolder::Kind::job);
  options.program = find_program("roacert-solve");

  RunOutcome outcome;
  {
    const Interrupt interrupt;
    Progress progress(arguments.has("--quiet"));
    options.enough = [&] { return interrupt.seen(); };
    options.on_progress = [&](const Json& event) { progress.show(event); };
    outcome = run_job(job.document, options);
    if (outcome.answer) add_warnings(outcome.answer->result, warnings);
    if (outcome.answer && folder) {
      progress.show("report", "drawing");
      save(job, *outcome.answer, options, job.time_limit - running.seconds(), folder);
    }
  }
  if (outcome.answer) return present(arguments, outcome.answer->result, folder);
  if (outcome.status != RunOutcome::Status::cancelled) throw std::runtime_error(outcome.error);
  print_note("roacert: stopped before anything was proved");
  return Exit::not_proved;
}

}  // namespace roacert
