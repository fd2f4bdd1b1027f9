#include "server/queue/database.h"

#include "proto/io/errors.h"

namespace roacert {

std::unique_ptr<Database> open_database(const std::string& url) {
  if (url.starts_with("postgresql://") || url.starts_with("postgres://")) return open_postgres(url);
  for (const std::string_view scheme : {"sqlite://", "sqlite:"}) {
    if (url.starts_with(scheme) && url.size() > scheme.size()) return open_sqlite(url.substr(scheme.size()));
  }
  throw InputError("", "the database must be a URL that starts with postgresql:// or sqlite:");
}

}  // namespace roacert
