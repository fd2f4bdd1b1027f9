#include "server/queue/schema.h"

#include <fmt/core.h>

namespace roacert {

// Times are milliseconds since 1970. An absent text is '' and an absent time is 0. Whatever is large lies
// in job_files, so that listing and claiming touch small rows only.
std::vector<Migration> migrations(const Dialect& dialect) {
  const Migration first{
      "CREATE TABLE sweeps (seq " + dialect.serial + R"(,
         id TEXT NOT NULL UNIQUE,
         name TEXT NOT NULL,
         layout TEXT NOT NULL,
         created_at BIGINT NOT NULL,
         request_key TEXT UNIQUE,
         request_hash TEXT NOT NULL))",
      "CREATE TABLE jobs (seq " + dialect.serial + R"(,
         id TEXT NOT NULL UNIQUE,
         name TEXT NOT NULL,
         folded_name TEXT NOT NULL,
         model TEXT NOT NULL,
         sweep TEXT NOT NULL,
         point TEXT NOT NULL,
         turn BIGINT NOT NULL,
         time_limit BIGINT NOT NULL,
         state TEXT NOT NULL DEFAULT 'queued',
         attempt BIGINT NOT NULL DEFAULT 0,
         losses BIGINT NOT NULL DEFAULT 0,
         worker TEXT NOT NULL DEFAULT '',
         lease_until BIGINT NOT NULL DEFAULT 0,
         progress TEXT NOT NULL DEFAULT '',
         verdict TEXT NOT NULL DEFAULT '',
         digest TEXT NOT NULL DEFAULT '',
         error TEXT NOT NULL DEFAULT '',
         created_at BIGINT NOT NULL,
         started_at BIGINT NOT NULL DEFAULT 0,
         finished_at BIGINT NOT NULL DEFAULT 0,
         request_key TEXT,
         request_hash TEXT NOT NULL))",
      R"(CREATE TABLE job_files (
         job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
         name TEXT NOT NULL,
         content TEXT NOT NULL,
         PRIMARY KEY (job, name)))",
      "CREATE UNIQUE INDEX jobs_by_request ON jobs (request_key) WHERE request_key IS NOT NULL",
      "CREATE INDEX jobs_queued ON jobs (turn, seq) WHERE state = 'queued'",
      "CREATE INDEX jobs_running ON jobs (started_at) WHERE state = 'running'",
      "CREATE INDEX jobs_ended ON jobs (sweep, finished_at) WHERE finished_at > 0",
      "CREATE INDEX jobs_by_sweep ON jobs (sweep, seq)",
      "CREATE INDEX jobs_by_state ON jobs (sweep, state, seq)",
      "CREATE INDEX jobs_by_verdict ON jobs (sweep, verdict, seq)",
  };
  // A sweep counts its points by their answers. The first release had none, and asked only about the
  // envelope.
  const Migration answers{
      "ALTER TABLE jobs ADD COLUMN answer TEXT NOT NULL DEFAULT ''",
      R"(UPDATE jobs SET answer = CASE
           WHEN digest LIKE '%"answer":"proved"%' THEN 'proved'
           WHEN digest LIKE '%"answer":"refuted"%' THEN 'refuted'
           WHEN digest LIKE '%"answer":"open"%' THEN 'open'
           WHEN verdict = 'unstable' OR digest LIKE '%"envelope":"refuted"%' THEN 'refuted'
           WHEN digest LIKE '%"envelope":"proved"%' THEN 'proved'
           ELSE 'open' END
         WHERE verdict > '')",
      "CREATE INDEX jobs_by_answer ON jobs (sweep, answer)",
  };
  return {first, answers};
}

void migrate(Database& database, const std::vector<Migration>& steps) {
  database.write(Database::Commit::durable, [&](Connection& sql) {
    sql.run(database.dialect().serialise, {0});
    sql.run("CREATE TABLE IF NOT EXISTS schema_versions (version BIGINT PRIMARY KEY)");
    size_t version = std::stoul(sql.run("SELECT COALESCE(MAX(version), 0) FROM schema_versions").at(0).at(0));
    if (version > steps.size()) {
      throw StoreError(
          StoreError::Kind::broken,
          fmt::format("the database has schema version {}, and this roacert knows only up to {}: "
                      "upgrade roacert",
                      version, steps.size()));
    }
    while (version < steps.size()) {
      for (const std::string& statement : steps[version++]) sql.run(statement);
      sql.run("INSERT INTO schema_versions VALUES ($1)", {static_cast<std::int64_t>(version)});
    }
  });
}

}  // namespace roacert
