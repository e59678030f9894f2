#pragma once

#include "daemon/store/sqlite.hpp"

namespace adtbench {

/// Brings a new or older database to this version's schema, one transaction for each migration.
void migrate(Database& database, const std::filesystem::path& file);

/// Throws `BadInput` unless the database is one of ours that this version can read. Returns its schema
/// version.
std::size_t check_schema(Database& database, const std::filesystem::path& file);

}  // namespace adtbench
