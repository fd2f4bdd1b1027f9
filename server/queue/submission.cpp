// Adding jobs and sweeps to the store.
//
// Jobs are claimed in the order of their `turn`. A single job has turn 0. The jobs of a sweep count up
// from the turn that is next to be served, so a new sweep alternates with those already waiting.
#include <fmt/core.h>

#include <span>

#include "server/queue/store.h"
#include "server/queue/text.h"

namespace roacert {
namespace {

using Outcome = Receipt::Outcome;

/// What settles a submission before it adds `count` jobs to `table`: an earlier one, or a full queue.
std::optional<Receipt> refusal(Connection& sql, const Dialect& dialect, bool sweep, size_t count,
                               const SubmitOptions& options) {
  sql.run(dialect.serialise, {sweep ? 2 : 1});
  if (!options.key.empty()) {
    const auto earlier = sql.run(
        fmt::format("SELECT id, request_hash FROM {} WHERE request_key = $1", sweep ? "sweeps" : "jobs"),
        {options.key});
    if (!earlier.empty()) {
      return Receipt{earlier[0][1] == options.hash ? Outcome::repeated : Outcome::key_reused, earlier[0][0]};
    }
  }
  const auto waiting = sql.run(
      fmt::format("SELECT COUNT(*) FROM jobs WHERE state = 'queued' AND turn {} 0", sweep ? ">" : "="));
  if (std::stoll(waiting[0][0]) + static_cast<std::int64_t>(count) > options.queue_limit) {
    return Receipt{Outcome::queue_full};
  }
  return std::nullopt;
}

/// Adds the jobs in two statements, and gives the id of the last.
std::string insert(Connection& sql, std::span<const NewJob> jobs, const std::string& sweep, std::int64_t turn,
                   const SubmitOptions& request, const std::string& now) {
  std::vector<std::string> texts;
  texts.reserve(3 * jobs.size());  // The values below point into it.
  std::vector<SqlValue> job_values{sweep, request.key, request.hash}, file_values;
  std::string job_rows, file_rows;
  for (const NewJob& job : jobs) {
    const char* comma = job_rows.empty() ? "" : ", ";
    job_rows += fmt::format("{}($1, NULLIF($2, ''), $3, {}", comma, now);
    const std::string& id = texts.emplace_back(random_id());
    for (const SqlValue& value : std::initializer_list<SqlValue>{
             id, texts.emplace_back(storable(job.name)), texts.emplace_back(folded(job.name)), job.model,
             job.point, job.time_limit, turn++}) {
      job_values.push_back(value);
      job_rows += fmt::format(", ${}", job_values.size());
    }
    job_rows += ')';
    file_values.insert(file_values.end(), {id, job.document});
    file_rows += fmt::format("{}(${}, 'job.json', ${})", comma, file_values.size() - 1, file_values.size());
  }
  sql.run(
      "INSERT INTO jobs (sweep, request_key, request_hash, created_at, id, name, folded_name, model, point, "
      "time_limit, turn) VALUES " +
          job_rows,
      job_values);
  sql.run("INSERT INTO job_files (job, name, content) VALUES " + file_rows, file_values);
  return texts[texts.size() - 3];
}

}  // namespace

Receipt Store::submit(const NewJob& job, const SubmitOptions& options) {
  std::optional<Receipt> receipt;
  database_->write(Database::Commit::durable, [&](Connection& sql) {
    receipt = refusal(sql, database_->dialect(), false, 1, options);
    if (receipt) return;
    receipt = {Outcome::accepted, insert(sql, {&job, 1}, "", 0, options, now())};
    sql.announce(topic::kQueued);
  });
  return *receipt;
}

Receipt Store::submit(const NewSweep& sweep, const SubmitOptions& options) {
  constexpr size_t batch = 50;
  const std::string id = random_id(), name = storable(sweep.name);
  std::optional<Receipt> receipt;
  database_->write(Database::Commit::durable, [&](Connection& sql) {
    receipt = refusal(sql, database_->dialect(), true, sweep.jobs.size(), options);
    if (receipt) return;
    sql.run(fmt::format("INSERT INTO sweeps (id, name, layout, created_at, request_key, request_hash) "
                        "VALUES ($1, $2, $3, {}, NULLIF($4, ''), $5)",
                        now()),
            {id, name, sweep.layout, options.key, options.hash});
    const std::int64_t turn = std::stoll(
        sql.run("SELECT COALESCE(MIN(turn), 1) FROM jobs WHERE state = 'queued' AND turn > 0")[0][0]);
    for (size_t first = 0; first < sweep.jobs.size(); first += batch) {
      insert(sql, std::span(sweep.jobs).subspan(first, std::min(batch, sweep.jobs.size() - first)), id,
             turn + static_cast<std::int64_t>(first), {}, now());
    }
    receipt = {Outcome::accepted, id};
    sql.announce(topic::kQueued);
  });
  return *receipt;
}

}  // namespace roacert
