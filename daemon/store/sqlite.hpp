#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "drivers/base/clock.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace adtbench {

struct DatabaseError : std::runtime_error {
  enum class Cause {
    /// For example a full disk or a lock. The same statement may succeed later.
    circumstances,
    /// The file is damaged.
    damage,
    /// The values can never be stored, for example because they break a constraint.
    record
  };

  explicit DatabaseError(const std::string& message, Cause cause = Cause::circumstances)
      : std::runtime_error(message), cause(cause) {}

  Cause cause;
};

/// One execution of a prepared statement. Values are always bound as parameters, and never inserted into the
/// SQL text.
class Query {
 public:
  explicit Query(sqlite3_stmt* statement) : statement_(statement) {}

  /// Moves to the next row. Returns false if there are no more rows.
  bool next();

  // Each of these functions reads the next column of the row.
  std::int64_t integer();
  int small_integer() { return static_cast<int>(integer()); }
  double real() { return optional_real().value_or(0); }
  std::optional<double> optional_real();
  std::string text();
  UtcTime time() { return UtcTime(std::chrono::milliseconds(integer())); }

  // Each of these functions binds the next parameter.
  void bind(std::nullopt_t);
  void bind(double value);
  void bind(std::string_view value);
  void bind(std::span<const std::byte> value);
  void bind(std::integral auto value) { bind_integer(static_cast<std::int64_t>(value)); }
  void bind(Duration value) { bind(value.count()); }
  void bind(Instant value) { bind(value.time_since_epoch()); }
  void bind(UtcTime value) { bind(value.time_since_epoch().count()); }
  template <typename Value>
  void bind(const std::optional<Value>& value) {
    value ? bind(*value) : bind(std::nullopt);
  }

  /// Binds the columns of another query's row that have not been read yet, whatever their types are.
  void bind_rest_of(Query& row);

 private:
  struct Reset {
    void operator()(sqlite3_stmt* statement) const;
  };

  void bind_integer(std::int64_t value);

  std::unique_ptr<sqlite3_stmt, Reset> statement_;
  int parameter_ = 0;
  int column_ = 0;
};

/// A connection to a database. Only one thread may use it at a time.
class Database {
 public:
  enum class Access { read, write };

  Database(const std::filesystem::path& file, Access access);
  Database(const Database&) = delete;
  ~Database();

  /// `sql` must be a string literal or have static lifetime, because its address is the key in the cache of
  /// prepared statements.
  template <typename... Values>
  Query query(const char* sql, const Values&... values) {
    Query query(prepared(sql));
    (query.bind(values), ...);
    return query;
  }

  template <typename... Values>
  void execute(const char* sql, const Values&... values) {
    query(sql, values...).next();
  }

  /// Returns the first column of the first row, or 0 if the value is NULL or there is no row.
  template <typename... Values>
  std::int64_t integer(const char* sql, const Values&... values) {
    Query row = query(sql, values...);
    return row.next() ? row.integer() : 0;
  }

  void run_script(const std::string& sql);
  [[nodiscard]] bool in_transaction() const;

  /// Makes the running statement throw. Any thread may call it.
  void interrupt();

  /// Writes a consistent snapshot of the database to a new file, without blocking a writer.
  void copy_to(const std::filesystem::path& file);

 private:
  sqlite3_stmt* prepared(const char* sql);

  sqlite3* connection_ = nullptr;
  std::map<const char*, sqlite3_stmt*> statements_;
};

}  // namespace adtbench
