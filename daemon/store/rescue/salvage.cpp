#include "daemon/store/rescue/salvage.hpp"

#include <fmt/core.h>

#include <list>

#include "daemon/common/errors.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/store/archive.hpp"
#include "daemon/store/schema.hpp"

namespace adtbench {
namespace {

/// Copies one table in the order of its key, and steps over the parts that cannot be read.
class TableCopy {
 public:
  /// The databases keep their prepared statements by the address of the text, so `statements` holds the
  /// texts.
  TableCopy(Database& from, Database& to, const std::string& table, std::list<std::string>& statements)
      : from_(from), to_(to), result_{table} {
    const bool has_rowid = to.integer("SELECT NOT wr FROM pragma_table_list WHERE name = ?", table) != 0;
    std::string key = "rowid";
    std::string places;
    for (Query column = to.query("SELECT name, pk FROM pragma_table_info(?)", table); column.next();) {
      const std::string name = column.text();
      if (column.integer() == 1 && !has_rowid) key = name;
      places += places.empty() ? "?" : ", ?";
    }
    select_ =
        statements.emplace_back(fmt::format("SELECT {0}, * FROM {1} WHERE {0} >= ? ORDER BY {0}", key, table))
            .c_str();
    insert_ = statements.emplace_back(fmt::format("INSERT INTO {} VALUES ({})", table, places)).c_str();
  }

  SalvagedTable run() {
    std::optional<std::int64_t> next = 0;
    while (next && !copy_from(*next)) {
      ++result_.gaps;
      next = first_readable_after(*next);
    }
    return result_;
  }

 private:
  /// Returns false if it meets damage. `key` is then the last key that was read.
  bool copy_from(std::int64_t& key) {
    try {
      for (Query row = from_.query(select_, key); row.next();) {
        key = std::max(key, std::min(row.integer(), largest_key));
        insert(row);
      }
      return true;
    } catch (const DatabaseError&) {
      return false;
    }
  }

  // A row that breaks a constraint holds damaged values. A failure to write must not pass for damage.
  void insert(Query& row) {
    try {
      Query insert = to_.query(insert_);
      insert.bind_rest_of(row);
      insert.next();
      ++result_.rows;
    } catch (const DatabaseError& error) {
      if (error.cause != DatabaseError::Cause::record)
        throw std::runtime_error(std::string("the new database cannot be written: ") + error.what());
      ++result_.gaps;
    }
  }

  bool readable_at(std::int64_t key) {
    try {
      from_.query(select_, key).next();
      return true;
    } catch (const DatabaseError&) {
      return false;
    }
  }

  /// The steps grow slowly, so that they do not jump over a sound page between two damaged ones.
  std::optional<std::int64_t> first_readable_after(std::int64_t key) {
    std::int64_t bad = key;
    std::int64_t good = key + 1;
    for (; !readable_at(good); good += 1 + (good - key) / 256) {
      if (good > largest_key) return std::nullopt;
      bad = good;
    }
    while (good - bad > 1) {
      const std::int64_t middle = bad + (good - bad) / 2;
      (readable_at(middle) ? good : bad) = middle;
    }
    return good <= largest_key ? std::optional(good) : std::nullopt;
  }

  static constexpr std::int64_t largest_key = std::int64_t{1} << 40;

  Database& from_;
  Database& to_;
  const char* select_ = nullptr;
  const char* insert_ = nullptr;
  SalvagedTable result_;
};

/// The summaries are left out, because the daemon calculates them again from the readings.
std::vector<std::string> tables_to_salvage(Database& database) {
  std::vector<std::string> names;
  for (Query row = database.query("SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT IN "
                                  "('qualities', 'series_blocks', 'summarised') ORDER BY rowid");
       row.next();)
    names.push_back(row.text());
  return names;
}

void record_salvage(Database& database, const Salvage& salvage) {
  std::vector<std::string> damaged;
  for (const SalvagedTable& table : salvage.tables) {
    if (table.gaps > 0) damaged.push_back(table.name);
  }
  if (damaged.empty()) return;
  database.run_script(
      "DELETE FROM sample_values WHERE sample NOT IN (SELECT id FROM samples) OR series NOT IN (SELECT id "
      "FROM series);"
      "DELETE FROM spectra WHERE sample NOT IN (SELECT id FROM samples);"
      "DELETE FROM thermal_images WHERE sample NOT IN (SELECT id FROM samples);"
      "UPDATE actions SET event = NULL WHERE event NOT IN (SELECT id FROM events)");
  database.execute(
      "INSERT INTO events SELECT ? + row_number() OVER (), test, time_ms, stress_us / 3600e6, 'warning', "
      "'salvaged', '', ? FROM progress",
      last_cursor(database),
      "the database was salvaged from a damaged file, and has lost rows of these tables: " +
          listed(damaged, "and"));
}

}  // namespace

Salvage salvage_database(const std::filesystem::path& from, const std::filesystem::path& to) {
  std::list<std::string> statements;
  Database source(from, Database::Access::read);
  // With this, SQLite reads a file that is shorter than its header says.
  source.run_script("PRAGMA writable_schema = ON");
  std::size_t version = 0;
  try {
    version = check_schema(source, from);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}. Nothing can be salvaged from it", error.what()));
  }
  if (version == 0) throw BadInput(from.string() + ": the database is empty");

  Database target(to, Database::Access::write);
  migrate(target, to, version);
  Salvage salvage;
  target.execute("BEGIN");
  for (const std::string& table : tables_to_salvage(target))
    salvage.tables.push_back(TableCopy(source, target, table, statements).run());
  target.execute("COMMIT");
  migrate(target, to);
  record_salvage(target, salvage);
  for (Query row = target.query(
           "SELECT id FROM (SELECT id FROM tests UNION SELECT test FROM samples) WHERE id NOT IN "
           "(SELECT test FROM progress JOIN revisions USING (test) JOIN tests ON tests.id = test)");
       row.next();)
    salvage.incomplete_tests.push_back(row.small_integer());
  return salvage;
}

}  // namespace adtbench
