// The queue in one file. A process has one connection that writes and several that read.
#include <fmt/core.h>
#include <sqlite3.h>

#include <cerrno>
#include <condition_variable>
#include <thread>
#include <unordered_map>
#include <utility>

#include "proto/io/errors.h"
#include "server/queue/database.h"
#include "server/queue/idle_connections.h"
#include "server/queue/write_turn.h"

namespace roacert {
namespace {

using namespace std::chrono_literals;

class SqliteConnection final : public Connection {
 public:
  explicit SqliteConnection(const std::filesystem::path& file) {
    sqlite3* opened = nullptr;
    const int code = sqlite3_open_v2(
        file.c_str(), &opened, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
    handle_.reset(opened);
    if (code != SQLITE_OK) {
      throw StoreError(StoreError::Kind::broken,
                       fmt::format("cannot open {}: {}", file.string(), sqlite3_errstr(code)));
    }
    // SQLite's own handler sleeps for up to 100 ms at a time.
    const auto wait = [](void* /*unused*/, int tries) {
      std::this_thread::sleep_for(1ms);
      return tries < 10'000 ? 1 : 0;
    };
    sqlite3_busy_handler(opened, wait, nullptr);
  }

  std::vector<Row> run(const std::string& sql, const std::vector<SqlValue>& values = {}) override {
    sqlite3_stmt* statement = prepared(sql);
    const Statement reset(statement, [](sqlite3_stmt* used) {
      sqlite3_reset(used);
      return sqlite3_clear_bindings(used);
    });
    for (int slot = 1; slot <= sqlite3_bind_parameter_count(statement); ++slot) {
      const SqlValue& value = values.at(std::stoul(sqlite3_bind_parameter_name(statement, slot) + 1) - 1);
      const auto* text = std::get_if<std::string_view>(&value);
      check(text == nullptr ? sqlite3_bind_int64(statement, slot, std::get<std::int64_t>(value))
                            : sqlite3_bind_text64(statement, slot, text->empty() ? "" : text->data(),
                                                  text->size(), SQLITE_STATIC, SQLITE_UTF8));
    }
    std::vector<Row> rows;
    errno = 0;
    while (check(sqlite3_step(statement)) == SQLITE_ROW) {
      Row& row = rows.emplace_back();
      for (int column = 0; column < sqlite3_column_count(statement); ++column) {
        const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement, column));
        row.emplace_back(text != nullptr ? text : "");
      }
    }
    return rows;
  }

  void roll_back() { sqlite3_exec(handle_.get(), "ROLLBACK", nullptr, nullptr, nullptr); }
  /// The file's full name, the same through any link. Empty for a database in memory.
  std::string file_name() const {
    const char* name = sqlite3_db_filename(handle_.get(), "main");
    return name != nullptr ? name : "";
  }
  /// Moves the write-ahead log into the main file, so that the log's room can be used again.
  void checkpoint() { sqlite3_wal_checkpoint(handle_.get(), nullptr); }

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

  sqlite3_stmt* prepared(const std::string& sql) {
    if (const auto known = statements_.find(sql); known != statements_.end()) return known->second.get();
    if (statements_.size() > 100) statements_.clear();
    sqlite3_stmt* statement = nullptr;
    check(sqlite3_prepare_v2(handle_.get(), sql.c_str(), -1, &statement, nullptr));
    return statements_.emplace(sql, Statement(statement, sqlite3_finalize)).first->second.get();
  }

  int check(int code) const {
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) return code;
    // A quota or a file size limit comes as a plain I/O error, and a failed commit does not keep its errno.
    const auto no_room = [](int cause) { return cause == ENOSPC || cause == EDQUOT || cause == EFBIG; };
    if (code == SQLITE_FULL ||
        (code == SQLITE_IOERR && (no_room(errno) || no_room(sqlite3_system_errno(handle_.get()))))) {
      throw StoreError(StoreError::Kind::full, "the database's disk is full");
    }
    const bool passing = code == SQLITE_BUSY || code == SQLITE_LOCKED || code == SQLITE_IOERR ||
                         code == SQLITE_NOMEM || code == SQLITE_PROTOCOL;
    throw StoreError(passing ? StoreError::Kind::unavailable : StoreError::Kind::broken,
                     fmt::format("SQLite: {}", sqlite3_errmsg(handle_.get())));
  }

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_{nullptr, sqlite3_close};
  std::unordered_map<std::string, Statement> statements_;
};

class Sqlite final : public Database {
 public:
  explicit Sqlite(const std::filesystem::path& file) : file_(file), writer_(file), turns_(lock_file()) {
    use_write_ahead_log();
    writer_.run("PRAGMA foreign_keys = ON");
    writer_.run("PRAGMA journal_size_limit = 16000000");
    watcher_ = std::jthread([this](const std::stop_token& stop) { watch(stop); });
  }

  const Dialect& dialect() const override { return dialect_; }

  void read(const Work& work) override {
    std::unique_ptr<SqliteConnection> reader = readers_.take();
    if (!reader) reader = std::make_unique<SqliteConnection>(file_);
    work(*reader);
    readers_.give(std::move(reader));
  }

  void write(Commit commit, const Work& work) override {
    const std::lock_guard lock(writing_);
    // A commit also runs any checkpoint that is due, so this covers both.
    const std::lock_guard turn(turns_);
    writer_.announced.clear();
    try {
      writer_.run(commit == Commit::durable ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL");
      writer_.run("BEGIN IMMEDIATE");
      work(writer_);
      writer_.run("COMMIT");
    } catch (...) {
      writer_.roll_back();
      writer_.checkpoint();
      throw;
    }
    for (const std::string& name : writer_.announced) changes().publish(name);
  }

 private:
  std::string lock_file() const {
    const std::string name = writer_.file_name();
    if (name.empty()) {
      throw InputError(
          "", fmt::format("the database is sqlite:{}, but it must be a file, so that jobs outlive the server",
                          file_.string()));
    }
    return name + "-lock";
  }

  /// Two processes that do this to a new file at once are told "busy" without any wait.
  void use_write_ahead_log() {
    for (int tries = 0;; ++tries) {
      try {
        const std::string mode = writer_.run("PRAGMA journal_mode = WAL").at(0).at(0);
        if (mode == "wal") return;
        throw StoreError(
            StoreError::Kind::broken,
            fmt::format("{} stays in journal mode \"{}\", but the queue needs a write-ahead log: "
                        "keep it on a local disk",
                        file_.string(), mode));
      } catch (const StoreError& error) {
        if (error.kind() != StoreError::Kind::unavailable || tries == 5) throw;
        std::this_thread::sleep_for(50ms);
      }
    }
  }

  /// SQLite cannot signal another process. The writer's data_version changes only when another commits.
  void watch(const std::stop_token& stop) {
    std::condition_variable_any pause;
    std::unique_lock lock(writing_);
    for (std::string seen; !stop.stop_requested(); pause.wait_for(lock, stop, 25ms, [] { return false; })) {
      try {
        const std::string version = writer_.run("PRAGMA data_version").at(0).at(0);
        if (std::exchange(seen, version) != version) changes().publish(topic::kEverything);
      } catch (const StoreError&) {
        seen.clear();
      }
    }
  }

  const Dialect dialect_{.serial = "INTEGER PRIMARY KEY AUTOINCREMENT",
                         .now = "CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER)",
                         .skip_locked = "",
                         .serialise = "SELECT $1",
                         .position = "instr"};
  std::filesystem::path file_;
  std::mutex writing_;
  SqliteConnection writer_;
  WriteTurns turns_;
  IdleConnections<SqliteConnection> readers_;
  std::jthread watcher_;
};

}  // namespace

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file) {
  return std::make_unique<Sqlite>(file);
}

}  // namespace roacert
