#pragma once

#include <deque>
#include <functional>
#include <map>
#include <tuple>

#include "daemon/store/records.hpp"
#include "daemon/store/sqlite.hpp"

namespace adtbench {

/// Writes batches to the database as rows.
///
/// The writer also holds the write lock between transactions. Otherwise a database browser that was left open
/// with an uncommitted edit could block the recording. SQLite cannot pass the lock from one transaction to
/// the next, so another program can still get it in the moment between them. Readers never block the writer.
class BatchWriter {
 public:
  explicit BatchWriter(const std::filesystem::path& file);

  /// Writes the batches in one transaction. If it returns, all batches are on disk. If it throws
  /// `DatabaseError`, none of them is.
  void commit(const std::deque<Batch>& batches);

  /// Like `commit`, but leaves out each batch whose values can never be stored. Returns the errors of those.
  std::set<std::string> commit_what_fits(const std::deque<Batch>& batches);

  /// Returns whether a commit since the previous call has found that another program had written.
  bool others_have_written();

  /// Writes a copy from the open files, even if they have been deleted.
  void copy_to(const std::filesystem::path& file);

 private:
  struct Value {
    std::int64_t sample;
    std::int64_t series;
    std::optional<double> value;
    Quality quality;
  };

  void transact(const std::function<void()>& work);
  void write(const Batch& batch);
  void write(int test, const Sample& sample);
  void write(int test, const Position& position);
  void write_values();
  std::int64_t series(int test, const Reading& reading);
  void try_to_lock();

  Database database_;
  std::int64_t cursor_ = 0;
  std::int64_t data_version_ = 0;
  bool others_have_written_ = false;
  /// The values that have not been written yet.
  std::vector<Value> values_;
  std::map<std::tuple<int, std::string, std::string_view>, std::int64_t> series_;
};

}  // namespace adtbench
