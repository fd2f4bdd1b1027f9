#pragma once

#include <string>
#include <vector>

#include "server/queue/database.h"

namespace roacert {

/// The statements that take the schema from one version to the next.
using Migration = std::vector<std::string>;

/// Version n is what the first n make. A released migration is never edited: add another.
std::vector<Migration> migrations(const Dialect& dialect);

/// Applies those that the database lacks, all or none. Throws StoreError if it has more than these.
void migrate(Database& database, const std::vector<Migration>& steps);

}  // namespace roacert
