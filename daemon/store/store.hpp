#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "daemon/store/batch_writer.hpp"
#include "daemon/store/database_files.hpp"
#include "daemon/store/directory_lock.hpp"
#include "daemon/store/integrity.hpp"

namespace adtbench {

std::filesystem::path database_file(const std::filesystem::path& directory);

/// The only writer of a data directory.
///
/// `submit` never waits for the disk. A background thread commits the queued batches in order. If a write
/// fails, the thread keeps the batches in memory and tries again. Clients read through an `Archive`, so they
/// see only data that are safely on disk.
///
/// If somebody deletes or replaces a file of the database, the store writes a new database from the files
/// that it still has open.
class Store {
 public:
  struct Health {
    /// The reason why the last commit failed. It is empty if the commit succeeded.
    std::string problem{};
    /// More than half of the buffer is in use. The other half is reserved for the records of the change to
    /// the safe state.
    bool half_full = false;
    bool full = false;
    /// Says what is wrong with the stored data, and what to do about it. It is empty if no damage is known.
    std::string damage{};
  };

  /// Something that happened to the database and that the user must hear of.
  struct Notice {
    Severity severity = Severity::alarm;
    std::string kind{};
    std::string message{};
  };

  Store(const std::filesystem::path& directory, std::size_t buffer_bytes);
  ~Store();

  [[nodiscard]] const std::filesystem::path& file() const { return file_; }

  void submit(Batch batch);

  /// Waits until all submitted batches are on disk. Returns false if the write fails or the disk does not
  /// respond.
  bool flush();

  [[nodiscard]] Health health() const;

  /// Has the whole database checked for damage soon. It does not block.
  void request_check() { integrity_.request_check(); }

  /// Any thread may add a notice. The daemon takes the notices, and reports each as an event.
  void add_notice(Notice notice);
  std::vector<Notice> take_notices();

  /// Returns the number of commits so far.
  [[nodiscard]] std::uint64_t commits() const;
  /// Waits until the number of commits exceeds `seen`, but no longer than `longest`.
  void wait_for_commit(std::uint64_t seen, std::chrono::milliseconds longest) const;

 private:
  void write_until(const std::stop_token& stop);
  /// Empties `batches` when they are on disk. Throws if they must be tried again later.
  void write(std::deque<Batch>& batches);
  void write_what_fits(const std::deque<Batch>& batches);
  void rescue_if_lost();
  void note_damage(const std::string& damage);

  std::filesystem::path file_;
  std::optional<DirectoryLock> lock_;
  /// It is empty only in the middle of a rescue.
  std::optional<BatchWriter> writer_;
  DatabaseFiles files_;
  std::size_t buffer_bytes_;

  mutable std::mutex mutex_;
  std::condition_variable_any submitted_;
  mutable std::condition_variable commit_attempted_;
  std::deque<Batch> queue_;
  std::uint64_t submitted_bytes_ = 0;
  std::uint64_t written_bytes_ = 0;
  std::uint64_t commits_ = 0;
  std::string problem_;
  std::string damage_;
  std::vector<Notice> notices_;
  IntegrityWatch integrity_;
  std::jthread thread_;
};

}  // namespace adtbench
