#include "daemon/store/schema.hpp"

#include <fmt/core.h>

#include "daemon/common/errors.hpp"
#include "daemon/store/migrations.hpp"

namespace adtbench {
namespace {

constexpr int application_id = 0x41445442;  // "ADTB"

}  // namespace

std::size_t check_schema(Database& database, const std::filesystem::path& file) {
  try {
    if (database.integer("SELECT count(*) FROM sqlite_schema") == 0) return 0;
  } catch (const DatabaseError& error) {
    throw BadInput(fmt::format("{}: {}", file.string(), error.what()));
  }
  if (database.integer("PRAGMA application_id") != application_id) {
    throw BadInput(file.string() + ": is an SQLite database, but not an adtbench database");
  }
  const auto version = static_cast<std::size_t>(database.integer("PRAGMA user_version"));
  if (version > migrations().size()) {
    throw BadInput(
        fmt::format("{}: was written by a newer adtbench (schema {}, but this version reads only up to "
                    "schema {}). Upgrade adtbench",
                    file.string(), version, migrations().size()));
  }
  return version;
}

void migrate(Database& database, const std::filesystem::path& file, std::size_t up_to) {
  std::size_t version = check_schema(database, file);
  // SQLite does not enforce the foreign keys here. The automated tests check them instead. The only writer
  // creates every key itself, and enforcing the keys would double the work for each reading.
  database.run_script(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; "
      "PRAGMA journal_size_limit = 16777216");
  for (; version < std::min(up_to, migrations().size()); ++version) {
    database.run_script(
        fmt::format("BEGIN IMMEDIATE; {}; PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT",
                    migrations()[version], application_id, version + 1));
  }
}

}  // namespace adtbench
