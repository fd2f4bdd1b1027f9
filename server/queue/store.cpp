// Opening the store and reading from it.
#include "server/queue/store.h"

#include <fmt/core.h>

#include "server/queue/schema.h"
#include "server/queue/text.h"

namespace roacert {
namespace {

constexpr std::string_view kJobColumns =
    "seq, id, name, model, sweep, point, state, progress, verdict, digest, error, attempt, created_at, "
    "started_at, finished_at";
constexpr std::string_view kSweepColumns = "seq, id, name, layout, created_at";

JobRecord job_record(const Row& row) {
  return {std::stoll(row[0]),
          row[1],
          row[2],
          row[3],
          row[4],
          row[5],
          row[6],
          row[7],
          row[8],
          row[9],
          row[10],
          std::stoll(row[11]),
          std::stoll(row[12]),
          std::stoll(row[13]),
          std::stoll(row[14])};
}

}  // namespace

std::int64_t SweepRecord::total() const {
  std::int64_t sum = 0;
  for (const auto& entry : states) sum += entry.second;
  return sum;
}

std::string SweepRecord::state() const {
  if (states.at("queued") == total()) return "queued";
  if (states.at("queued") + states.at("running") > 0) return "running";
  return states.at("cancelled") > 0 ? "cancelled" : "done";
}

Store::Store(std::unique_ptr<Database> database, Clock clock)
    : database_(std::move(database)), clock_(std::move(clock)) {
  migrate(*database_, migrations(database_->dialect()));
}

std::string Store::now() const {
  return clock_ ? fmt::format("CAST({} AS BIGINT)", clock_()) : database_->dialect().now;
}

std::vector<Row> Store::select(const std::string& sql, const std::vector<SqlValue>& values) {
  std::vector<Row> rows;
  database_->read([&](Connection& connection) { rows = connection.run(sql, values); });
  return rows;
}

void Store::ping() {
  select("SELECT version FROM schema_versions");
}

std::optional<JobRecord> Store::job(const std::string& id) {
  const auto rows = select(fmt::format("SELECT {} FROM jobs WHERE id = $1", kJobColumns), {id});
  return rows.empty() ? std::nullopt : std::optional(job_record(rows[0]));
}

std::vector<JobRecord> Store::jobs(const JobFilter& filter) {
  std::string sql = fmt::format("SELECT {} FROM jobs WHERE sweep = $1 AND seq < $2", kJobColumns);
  if (!filter.state.empty()) sql += " AND state = $4";
  if (!filter.verdict.empty()) sql += " AND verdict = $5";
  if (!filter.name_part.empty()) sql += " AND " + database_->dialect().position + "(folded_name, $6) > 0";
  const std::string part = folded(filter.name_part);
  std::vector<JobRecord> records;
  for (const Row& row :
       select(sql + " ORDER BY seq DESC LIMIT $3",
              {filter.sweep, filter.before, filter.limit, filter.state, filter.verdict, part})) {
    records.push_back(job_record(row));
  }
  return records;
}

std::optional<std::string> Store::file(const std::string& id, const std::string& name) {
  auto rows = select("SELECT content FROM job_files WHERE job = $1 AND name = $2", {id, name});
  return rows.empty() ? std::nullopt : std::optional(std::move(rows[0][0]));
}

std::vector<std::string> Store::file_names(const std::string& id) {
  std::vector<std::string> names;
  for (Row& row : select("SELECT name FROM job_files WHERE job = $1 ORDER BY length(name), name", {id})) {
    names.push_back(std::move(row[0]));
  }
  return names;
}

Counts Store::count_states() {
  Counts counts;
  for (const char* state : kJobStates) counts[state] = 0;
  for (const Row& row : select("SELECT state, COUNT(*) FROM jobs GROUP BY sweep, state")) {
    counts[row[0]] += std::stoll(row[1]);
  }
  return counts;
}

SweepRecord Store::sweep_record(const Row& row) {
  SweepRecord record{std::stoll(row[0]), row[1], row[2], row[3], std::stoll(row[4])};
  for (const char* state : kJobStates) record.states[state] = 0;
  for (const char* verdict : kJobVerdicts) record.verdicts[verdict] = 0;
  for (const char* answer : kJobAnswers) record.answers[answer] = 0;
  // One statement, so that the tallies are of one moment.
  for (const Row& tally : select("SELECT 'state', state, COUNT(*) FROM jobs WHERE sweep = $1 GROUP BY state "
                                 "UNION ALL SELECT 'verdict', verdict, COUNT(*) FROM jobs "
                                 "WHERE sweep = $1 AND verdict > '' GROUP BY verdict "
                                 "UNION ALL SELECT 'answer', answer, COUNT(*) FROM jobs "
                                 "WHERE sweep = $1 AND answer > '' GROUP BY answer",
                                 {record.id})) {
    Counts& counts = tally[0] == "state"     ? record.states
                     : tally[0] == "verdict" ? record.verdicts
                                             : record.answers;
    counts[tally[1]] = std::stoll(tally[2]);
  }
  return record;
}

std::optional<SweepRecord> Store::sweep(const std::string& id) {
  const auto rows = select(fmt::format("SELECT {} FROM sweeps WHERE id = $1", kSweepColumns), {id});
  return rows.empty() ? std::nullopt : std::optional(sweep_record(rows[0]));
}

std::vector<SweepRecord> Store::sweeps(std::int64_t before, std::int64_t limit) {
  std::vector<SweepRecord> records;
  for (const Row& row :
       select(fmt::format("SELECT {} FROM sweeps WHERE seq < $1 ORDER BY seq DESC LIMIT $2", kSweepColumns),
              {before, limit})) {
    records.push_back(sweep_record(row));
  }
  return records;
}

bool Store::sweep_active(const std::string& id) {
  return !select("SELECT 1 FROM jobs WHERE sweep = $1 AND state IN ('queued', 'running') LIMIT 1", {id})
              .empty();
}

}  // namespace roacert
