#pragma once

#include <deque>
#include <map>
#include <tuple>

#include "daemon/store/records.hpp"
#include "daemon/store/sqlite.hpp"

namespace adtbench {

/// Writes batches to the database as rows.
///
/// The writer also holds the write lock between transactions. Otherwise a database browser that was left open
/// with an uncommitted edit could block the recording. Readers never block the writer.
class BatchWriter {
 public:
  explicit BatchWriter(const std::filesystem::path& file);

  /// Writes the batches in one transaction. If it returns, all batches are on disk. If it throws
  /// `DatabaseError`, none of them is.
  void commit(const std::deque<Batch>& batches);

 private:
  struct Value {
    std::int64_t sample;
    std::int64_t series;
    std::optional<double> value;
    Quality quality;
  };

  void write(const Batch& batch);
  void write(int test, const Sample& sample);
  void write(int test, const Position& position);
  void write_values();
  std::int64_t series(int test, const Reading& reading);
  void try_to_lock();

  Database database_;
  std::int64_t cursor_ = 0;
  /// The values that have not been written yet.
  std::vector<Value> values_;
  std::map<std::tuple<int, std::string, std::string_view>, std::int64_t> series_;
};

}  // namespace adtbench
