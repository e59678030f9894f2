#include "daemon/store/integrity.hpp"

#include "daemon/common/background.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/store/sqlite.hpp"

namespace adtbench {

std::string find_damage(const std::filesystem::path& file, bool thorough, const std::stop_token& stop) {
  try {
    Database database(file, Database::Access::read);
    const std::stop_callback interrupt(stop, [&] { database.interrupt(); });
    if (stop.stop_requested()) throw DatabaseError("the check was stopped");
    Query row = database.query(thorough ? "PRAGMA integrity_check(1)" : "PRAGMA quick_check(1)");
    const std::string result = row.next() ? row.text() : "";
    return result == "ok" ? "" : one_line(result.substr(result.rfind('\n') + 1));
  } catch (const DatabaseError& error) {
    if (error.cause != DatabaseError::Cause::damage) throw;
    return error.what();
  }
}

IntegrityWatch::IntegrityWatch(std::filesystem::path file, std::function<void(const std::string&)> report)
    : file_(std::move(file)),
      report_(std::move(report)),
      thread_([this](const std::stop_token& stop) { check_until(stop); }) {}

void IntegrityWatch::request_check() {
  const std::scoped_lock lock(mutex_);
  wanted_ = true;
  requested_.notify_one();
}

void IntegrityWatch::check_until(const std::stop_token& stop) {
  lower_priority();
  while (!stop.stop_requested()) {
    const auto began = std::chrono::steady_clock::now();
    bool checked = true;
    try {
      report_(find_damage(file_, false, stop));
    } catch (const DatabaseError&) {
      checked = false;
    }
    // However often it is requested, the check takes at most a tenth of the time.
    const auto rest = 9 * (std::chrono::steady_clock::now() - began) + std::chrono::seconds(1);
    std::unique_lock lock(mutex_);
    requested_.wait_for(lock, stop, rest, [] { return false; });
    requested_.wait_for(lock, stop, std::chrono::minutes(checked ? 24 * 60 : 1), [&] { return wanted_; });
    wanted_ = false;
  }
}

}  // namespace adtbench
