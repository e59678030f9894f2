#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "daemon/store/batch_writer.hpp"
#include "daemon/store/directory_lock.hpp"

namespace adtbench {

std::filesystem::path database_file(const std::filesystem::path& directory);

/// The one writer of a data directory.
///
/// `submit` never waits for the disk. A thread commits whatever has gathered, in order, and while the disk
/// refuses, keeps it in memory and tries again. Clients read through an `Archive`, so they see only what is
/// durable.
class Store {
 public:
  struct Health {
    /// Why the last commit failed. Empty if it did not.
    std::string problem{};
    /// Half of the buffer is taken. The other half is for the records of going safe.
    bool crowded = false;
    bool full = false;
  };

  Store(const std::filesystem::path& directory, std::size_t buffer_bytes);
  ~Store();

  [[nodiscard]] const std::filesystem::path& file() const { return file_; }

  void submit(Batch batch);

  /// Waits until all that was submitted is on disk. False if the disk refuses or stalls.
  bool flush();

  [[nodiscard]] Health health() const;

  /// Counts the commits. `wait_for_commit` returns once it is past `seen`, or after `longest`.
  [[nodiscard]] std::uint64_t commits() const;
  void wait_for_commit(std::uint64_t seen, std::chrono::milliseconds longest) const;

 private:
  void write_until(const std::stop_token& stop);

  DirectoryLock lock_;
  std::filesystem::path file_;
  BatchWriter writer_;
  std::size_t buffer_bytes_;

  mutable std::mutex mutex_;
  std::condition_variable_any submitted_;
  mutable std::condition_variable settled_;
  std::deque<Batch> queue_;
  std::uint64_t submitted_bytes_ = 0;
  std::uint64_t written_bytes_ = 0;
  std::uint64_t commits_ = 0;
  std::string problem_;
  std::jthread thread_;
};

}  // namespace adtbench
