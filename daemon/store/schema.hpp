#pragma once

#include "daemon/store/sqlite.hpp"

namespace adtbench {

/// Migrates a new or older database to the schema of this version. Each migration is one transaction.
void migrate(Database& database, const std::filesystem::path& file, std::size_t up_to = SIZE_MAX);

/// Returns the schema version of the database, or 0 if the database is empty. Throws `BadInput` unless it is
/// an adtbench database that this version can read.
std::size_t check_schema(Database& database, const std::filesystem::path& file);

}  // namespace adtbench
