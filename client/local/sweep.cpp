#include "proto/job/sweep.h"

#include <atomic>
#include <mutex>
#include <thread>

#include "client/cli/job_input.h"
#include "client/cli/progress.h"
#include "client/cli/sweep_summary.h"
#include "client/local/commands.h"
#include "proto/io/intake/intake.h"
#include "proto/job/catalog.h"
#include "proto/result/digest.h"
#include "proto/result/json.h"
#include "proto/result/sweep_points.h"
#include "proto/runner/interrupt.h"
#include "proto/runner/runner.h"

namespace roacert {
namespace {

Sweep expand(const Arguments& arguments, const Json& document) {
  const SweepOptions options{arguments.has("--hold-controller"), arguments.all("--keep")};
  if (arguments.has("--table"))
    return expand_table(document, read_table(read_bytes(arguments.text("--table"))), options);
  std::vector<SweepAxis> axes;
  for (const std::string& axis : arguments.all("--vary")) axes.push_back(parse_axis(axis));
  return expand_grid(document, axes, options);
}

/// Runs the points, and keeps the sweep as a server would give it.
class LocalSweep {
 public:
  LocalSweep(const Sweep& sweep, const Json& document)
      : sweep_(sweep), points_(Json::array(Json::Array(sweep.points.size()))) {
    const Job first = read_job(sweep.points.at(0).document);
    options_.program = find_program("roacert-solve");
    options_.time_limit = first.time_limit;
    const Json& name = document.at("name");
    status_ = Json::object({{"id", nullptr},
                            {"name", name.is_string() ? name : document.at("model").at("type")},
                            {"state", "done"},
                            {"total", sweep.points.size()},
                            {"parameters", Json::array_of(sweep.parameters)},
                            {"grid", sweep.shape.empty() ? Json() : Json::array_of(sweep.shape)},
                            {"held", Json::array_of(sweep.held)},
                            {"warnings", Json::array_of(sweep.warnings)}});
    const Json described = describe_parameters(first);
    for (const std::string& parameter : sweep.parameters)
      status_["units"][parameter] = described.at(parameter).at("unit");
    for (const char* state : {"done", "failed", "cancelled"}) status_["counts"][state] = 0;
    for (const char* answer : {"proved", "refuted", "open"}) status_["answers"][answer] = 0;
  }

  /// Ctrl-C ends the running points with their best checked results, and cancels the others.
  Json run(int threads, Progress& progress) {
    const Interrupt interrupt;
    options_.enough = [&] { return interrupt.seen(); };
    std::atomic<size_t> next = 0;
    const auto work = [&] {
      for (size_t index = next++; index < sweep_.points.size(); index = next++) {
        const RunOutcome outcome = interrupt.seen() ? RunOutcome{RunOutcome::Status::cancelled}
                                                    : run_job(sweep_.points[index].document, options_);
        const std::lock_guard lock(mutex_);
        record(index, outcome);
        progress.show("points", sweep_tally(status_));
      }
    };
    std::vector<std::jthread> workers;
    while (std::ssize(workers) < threads) workers.emplace_back(work);
    workers.clear();
    rank_points(points_);
    status_["points"] = points_;
    return status_;
  }

 private:
  void count(const char* tally, std::string_view word) {
    Json& number = status_[tally][word];
    number = number.is_number() ? number.as_double() + 1 : 1;
  }

  void record(size_t index, const RunOutcome& outcome) {
    const SweepPoint& given = sweep_.points[index];
    const char* state = outcome.answer                                    ? "done"
                        : outcome.status == RunOutcome::Status::cancelled ? "cancelled"
                                                                          : "failed";
    const Json digest =
        outcome.answer ? write_digest(digest_of(read_result(outcome.answer->result))) : Json();
    Json& point = points_.items()[index] = Json::object({{"index", index},
                                                         {"id", nullptr},
                                                         {"name", given.name},
                                                         {"values", given.values},
                                                         {"numbers", given.numbers},
                                                         {"state", state},
                                                         {"verdict", digest.at("verdict")}});
    add_digest(point, digest);
    point["kept"] = given.kept;
    point["error"] = outcome.error.empty() ? Json() : Json(outcome.error);
    count("counts", state);
    if (outcome.status == RunOutcome::Status::cancelled) status_["state"] = "cancelled";
    if (!outcome.answer) return;
    count("verdicts", digest.at("verdict").text());
    count("answers", digest.at("answer").text());
  }

  const Sweep& sweep_;
  RunOptions options_;
  std::mutex mutex_;
  Json status_;
  Json points_;
};

}  // namespace

Exit run_local_sweep(const Arguments& arguments) {
  const std::string format = sweep_format(arguments);
  arguments.forbid({"--server", "--no-wait", "--idempotency-key", "--token-file", "--ca-file", "--retry"},
                   "contradicts --local");
  one_standard_input(arguments, "JOB", "--table");
  const int threads = thread_count(arguments);
  const auto [document, warnings] = load_document(arguments, "JOB");
  const Sweep sweep = expand(arguments, document);
  print_warnings(warnings);
  // A table of the points ends with the sweep's own warnings.
  if (format != "table") print_warnings(sweep.warnings);
  OutputFolder folder(arguments, OutputFolder::Kind::sweep);
  Json finished;
  {
    Progress progress(arguments.has("--quiet"));
    finished = LocalSweep(sweep, document).run(threads, progress);
  }
  return present_sweep(arguments, finished, folder);
}

}  // namespace roacert
