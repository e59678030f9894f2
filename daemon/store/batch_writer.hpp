#pragma once

#include <deque>
#include <map>
#include <tuple>

#include "daemon/store/records.hpp"
#include "daemon/store/sqlite.hpp"

namespace adtbench {

/// Turns batches into rows.
///
/// It holds the write lock between transactions too, so that a browser of databases left open with an edit
/// pending cannot hold up the log. Readers are never in its way.
class BatchWriter {
 public:
  explicit BatchWriter(const std::filesystem::path& file);

  /// All of them are on disk when it returns, and none is if it throws `DatabaseError`.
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
  /// Not yet written.
  std::vector<Value> values_;
  std::map<std::tuple<int, std::string, std::string_view>, std::int64_t> series_;
};

}  // namespace adtbench
