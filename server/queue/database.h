#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "server/queue/changes.h"

namespace roacert {

/// The database could not do what was asked, and the transaction was rolled back.
class StoreError : public std::runtime_error {
 public:
  enum class Kind {
    unavailable,  ///< down or busy: try again. A commit whose reply was lost may have taken effect.
    full,         ///< no room on its disk
    broken,       ///< trying again will not help
  };
  StoreError(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

/// Texts are UTF-8 without NUL.
using SqlValue = std::variant<std::int64_t, std::string_view>;
/// Every column as text. NULL reads as empty.
using Row = std::vector<std::string>;

class Connection {
 public:
  virtual ~Connection() = default;
  /// One statement, with the parameters $1, $2 and so on.
  virtual std::vector<Row> run(const std::string& sql, const std::vector<SqlValue>& values = {}) = 0;

  /// Has `name` published in every process that shares the database, if the transaction commits.
  void announce(const std::string& name) {
    if (!name.empty()) announced.push_back(name);
  }
  std::vector<std::string> announced;
};

/// Where the two databases' SQL differs.
struct Dialect {
  std::string serial;       ///< the type of a key that counts up and is never reused
  std::string now;          ///< milliseconds since 1970, by the database's clock
  std::string skip_locked;  ///< ends a SELECT of rows that are about to be changed
  std::string serialise;    ///< waits for every other transaction that ran it with the same $1
  std::string position;     ///< the function that finds its second argument in its first
};

/// SQLite or PostgreSQL, for any number of threads.
class Database {
 public:
  using Work = std::function<void(Connection&)>;
  enum class Commit {
    durable,  ///< on disk before write() returns
    quick,    ///< a power cut may undo it
  };

  virtual ~Database() = default;
  virtual const Dialect& dialect() const = 0;
  /// Each statement sees all that was committed before it. `work` may be called again.
  virtual void read(const Work& work) = 0;
  /// One transaction, rolled back if `work` throws.
  virtual void write(Commit commit, const Work& work) = 0;

  Changes& changes() { return changes_; }

 private:
  Changes changes_;
};

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file);
/// Connects when first used, and again whenever the connection is lost.
std::unique_ptr<Database> open_postgres(const std::string& url);
/// `postgresql://...`, `postgres://...` or `sqlite:PATH`. No error repeats a password.
std::unique_ptr<Database> open_database(const std::string& url);

}  // namespace roacert
