#pragma once

#include <condition_variable>
#include <filesystem>
#include <functional>
#include <mutex>
#include <thread>

namespace adtbench {

/// Reads the whole database. Returns what is damaged, or an empty text. `thorough` also compares each index
/// with its table. Throws `DatabaseError` if the check itself cannot run, or is stopped.
std::string find_damage(const std::filesystem::path& file, bool thorough, const std::stop_token& stop);

/// Checks a database at once, then once a day and on request, on a thread of low priority.
class IntegrityWatch {
 public:
  /// `report` is called with the result of each check.
  IntegrityWatch(std::filesystem::path file, std::function<void(const std::string& damage)> report);

  /// Does not block.
  void request_check();

 private:
  void check_until(const std::stop_token& stop);

  std::filesystem::path file_;
  std::function<void(const std::string&)> report_;
  std::mutex mutex_;
  std::condition_variable_any requested_;
  bool wanted_ = false;
  std::jthread thread_;
};

}  // namespace adtbench
