// The store as workers use it. Each transition is one UPDATE whose WHERE names the lease, so of two that
// race, one changes the row and the other changes nothing.
#include <fmt/core.h>

#include "server/queue/store.h"
#include "server/queue/text.h"

namespace roacert {
namespace {

using Commit = Database::Commit;

constexpr std::string_view kHeld = "id = $1 AND attempt = $2 AND worker = $3 AND state = 'running'";

}  // namespace

std::optional<Assignment> Store::claim(const std::string& worker, Milliseconds lease_time) {
  std::optional<Assignment> claimed;
  database_->write(Commit::quick, [&](Connection& sql) {
    const auto rows = sql.run(
        fmt::format(
            "UPDATE jobs SET state = 'running', attempt = attempt + 1, worker = $1, started_at = {0}, "
            "lease_until = {0} + $2 WHERE seq = (SELECT seq FROM jobs WHERE state = 'queued' "
            "ORDER BY turn, seq LIMIT 1 {1}) RETURNING id, attempt, time_limit, sweep",
            now(), database_->dialect().skip_locked),
        {worker, lease_time});
    if (rows.empty()) return;
    const Row& row = rows[0];
    auto document = sql.run("SELECT content FROM job_files WHERE job = $1 AND name = 'job.json'", {row[0]});
    claimed = {{row[0], std::stoll(row[1]), worker}, std::stoll(row[2]), std::move(document.at(0).at(0))};
    sql.announce(row[0]);
    sql.announce(row[3]);
  });
  return claimed;
}

bool Store::update_held(Connection& sql, const Lease& lease, const std::string& assignments,
                        std::vector<SqlValue> values) {
  values.insert(values.begin(), {lease.job, lease.attempt, lease.worker});
  const auto rows =
      sql.run(fmt::format("UPDATE jobs SET {} WHERE {} RETURNING state, sweep", assignments, kHeld), values);
  if (rows.empty()) return false;
  sql.announce(lease.job);
  if (rows[0][0] != "running") sql.announce(rows[0][1]);
  if (rows[0][0] == "queued") sql.announce(topic::kQueued);
  return true;
}

bool Store::holds(const Lease& lease) {
  return !select(fmt::format("SELECT 1 FROM jobs WHERE {}", kHeld), {lease.job, lease.attempt, lease.worker})
              .empty();
}

bool Store::renew(const Lease& lease, Milliseconds lease_time, const std::string& progress) {
  bool renewed = false;
  database_->write(Commit::quick, [&](Connection& sql) {
    renewed = update_held(
        sql, lease,
        fmt::format("lease_until = {} + $4, progress = COALESCE(NULLIF($5, ''), progress)", now()),
        {lease_time, progress});
  });
  return renewed;
}

bool Store::finish(const Lease& lease, const Ending& ending) {
  const std::string error = storable(ending.error);
  bool finished = false;
  database_->write(Commit::durable, [&](Connection& sql) {
    finished = update_held(sql, lease,
                           "state = $4, error = $5, verdict = $6, digest = $7, answer = $9, "
                           "progress = COALESCE(NULLIF($8, ''), progress), finished_at = " +
                               now(),
                           {error.empty() ? "done" : "failed", error, ending.verdict, ending.digest,
                            ending.progress, ending.answer});
    if (!finished) return;
    for (const auto& [name, content] : ending.files) {
      sql.run("INSERT INTO job_files (job, name, content) VALUES ($1, $2, $3)", {lease.job, name, content});
    }
  });
  return finished;
}

bool Store::hand_back(const Lease& lease) {
  bool returned = false;
  database_->write(Commit::durable, [&](Connection& sql) {
    returned = update_held(sql, lease, "state = 'queued', progress = '', started_at = 0");
  });
  return returned;
}

bool Store::lose(const Lease& lease, const std::string& cause) {
  const std::string error =
      storable(fmt::format("given up after {} interrupted attempts; in the last, {}", kMostLosses, cause));
  bool lost = false;
  database_->write(Commit::durable, [&](Connection& sql) {
    lost = update_held(sql, lease,
                       fmt::format("losses = losses + 1, progress = '', "
                                   "state = CASE WHEN {0} THEN 'failed' ELSE 'queued' END, "
                                   "error = CASE WHEN {0} THEN $5 ELSE '' END, "
                                   "started_at = CASE WHEN {0} THEN started_at ELSE 0 END, "
                                   "finished_at = CASE WHEN {0} THEN {1} ELSE 0 END",
                                   "losses + 1 >= $4", now()),
                       {kMostLosses, error});
    if (lost) sql.announce(topic::kRevoked);
  });
  return lost;
}

std::vector<Lease> Store::recover(const std::function<bool(const Lease&, bool expired)>& is_lost) {
  std::vector<Lease> recovered;
  for (const Row& row : select(fmt::format(
           "SELECT id, attempt, worker, lease_until - {} FROM jobs WHERE state = 'running'", now()))) {
    const Lease lease{row[0], std::stoll(row[1]), row[2]};
    if (is_lost(lease, std::stoll(row[3]) < 0) && lose(lease, "its worker was lost"))
      recovered.push_back(lease);
  }
  return recovered;
}

}  // namespace roacert
