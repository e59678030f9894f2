#include "daemon/store/sqlite.hpp"

#include <fmt/core.h>
#include <sqlite3.h>
#include <unistd.h>

#include <system_error>

namespace adtbench {
namespace {

DatabaseError last_error(sqlite3* connection, const std::string& place = "") {
  std::string message = place + sqlite3_errmsg(connection);
  const int code = sqlite3_errcode(connection);
  if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && sqlite3_system_errno(connection) != 0) {
    message += " (" + std::generic_category().message(sqlite3_system_errno(connection)) + ")";
  }
  using enum DatabaseError::Cause;
  if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) return DatabaseError(message, damage);
  const bool bad_values = code == SQLITE_CONSTRAINT || code == SQLITE_MISMATCH || code == SQLITE_TOOBIG;
  return DatabaseError(message, bad_values ? record : circumstances);
}

/// To read a database in WAL mode, SQLite creates the -wal and -shm files beside it. If they do not exist, no
/// daemon has the database open, and a user who may not create them can read it as an immutable file.
bool only_readable_as_immutable(const std::filesystem::path& file) {
  return access(file.parent_path().c_str(), W_OK) != 0 && access((file.string() + "-wal").c_str(), F_OK) != 0;
}

std::string immutable_uri(const std::filesystem::path& file) {
  std::string uri = "file:";
  for (const char c : file.string())
    uri += c == '/' ? "/" : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  return uri + "?immutable=1";
}

void check(int result, sqlite3_stmt* statement) {
  if (result != SQLITE_OK) throw last_error(sqlite3_db_handle(statement));
}

}  // namespace

void Query::Reset::operator()(sqlite3_stmt* statement) const { sqlite3_reset(statement); }

bool Query::next() {
  column_ = 0;
  const int result = sqlite3_step(statement_.get());
  if (result != SQLITE_ROW && result != SQLITE_DONE) check(result, statement_.get());
  return result == SQLITE_ROW;
}

std::int64_t Query::integer() { return sqlite3_column_int64(statement_.get(), column_++); }

std::optional<double> Query::optional_real() {
  const int column = column_++;
  if (sqlite3_column_type(statement_.get(), column) == SQLITE_NULL) return std::nullopt;
  return sqlite3_column_double(statement_.get(), column);
}

std::string Query::text() {
  const int column = column_++;
  const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement_.get(), column));
  return text == nullptr ? "" : std::string(text, sqlite3_column_bytes(statement_.get(), column));
}

void Query::bind(std::nullopt_t) {
  check(sqlite3_bind_null(statement_.get(), ++parameter_), statement_.get());
}

void Query::bind(double value) {
  check(sqlite3_bind_double(statement_.get(), ++parameter_, value), statement_.get());
}

void Query::bind_integer(std::int64_t value) {
  check(sqlite3_bind_int64(statement_.get(), ++parameter_, value), statement_.get());
}

void Query::bind(std::string_view value) {
  check(sqlite3_bind_text64(statement_.get(), ++parameter_, value.empty() ? "" : value.data(), value.size(),
                            SQLITE_TRANSIENT, SQLITE_UTF8),
        statement_.get());
}

void Query::bind(std::span<const std::byte> value) {
  check(value.empty() ? sqlite3_bind_zeroblob(statement_.get(), ++parameter_, 0)
                      : sqlite3_bind_blob64(statement_.get(), ++parameter_, value.data(), value.size(),
                                            SQLITE_TRANSIENT),
        statement_.get());
}

void Query::bind_rest_of(Query& row) {
  sqlite3_stmt* source = row.statement_.get();
  for (; row.column_ < sqlite3_column_count(source); ++row.column_)
    check(sqlite3_bind_value(statement_.get(), ++parameter_, sqlite3_column_value(source, row.column_)),
          statement_.get());
}

// The path is made absolute so that SQLite does not read a name such as "file:x" as a URI.
Database::Database(const std::filesystem::path& file, Access access) {
  const int flags =
      access == Access::read ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  const std::filesystem::path path = absolute(file);
  const bool immutable = access == Access::read && only_readable_as_immutable(path);
  if (sqlite3_open_v2(immutable ? immutable_uri(path).c_str() : path.c_str(), &connection_,
                      flags | SQLITE_OPEN_NOMUTEX | (immutable ? SQLITE_OPEN_URI : 0),
                      nullptr) != SQLITE_OK) {
    const DatabaseError error = last_error(connection_, file.string() + ": ");
    sqlite3_close(connection_);
    throw DatabaseError(error);
  }
  sqlite3_busy_timeout(connection_, 2000);
}

Database::~Database() {
  for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
  sqlite3_close(connection_);
}

sqlite3_stmt* Database::prepared(const char* sql) {
  sqlite3_stmt*& statement = statements_[sql];
  if (statement == nullptr && sqlite3_prepare_v2(connection_, sql, -1, &statement, nullptr) != SQLITE_OK) {
    throw last_error(connection_);
  }
  return statement;
}

void Database::run_script(const std::string& sql) {
  if (sqlite3_exec(connection_, sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) {
    throw last_error(connection_);
  }
}

bool Database::in_transaction() const { return sqlite3_get_autocommit(connection_) == 0; }

void Database::interrupt() { sqlite3_interrupt(connection_); }

void Database::copy_to(const std::filesystem::path& file) {
  execute("VACUUM INTO ?", absolute(file).string());
}

}  // namespace adtbench
