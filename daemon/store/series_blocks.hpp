#pragma once

#include <vector>

#include "daemon/store/sqlite.hpp"

/// The table `series_blocks`.
namespace adtbench {

/// Good readings of one series.
struct Stretch {
  UtcTime first{};
  UtcTime last{};
  /// Of the first.
  double test_hours = 0;
  double min = 0;
  double max = 0;
  double sum = 0;
  std::uint32_t count = 0;

  static Stretch of(UtcTime time, double test_hours, double value) {
    return {time, time, test_hours, value, value, value, 1};
  }
  void add(const Stretch& more);
};

struct SeriesBlock {
  static constexpr int shift = 24;
  static std::int64_t index_of(UtcTime time) { return time.time_since_epoch().count() >> shift; }

  std::int64_t first_sample = 0;
  std::int64_t last_sample = 0;
  std::int64_t index = 0;
  std::uint32_t flagged = 0;
  Stretch good{};
  /// From one good reading to the next.
  std::chrono::milliseconds longest_step{};
};

/// Within a transaction of the writer, summarises the samples so far once they span two blocks. It takes a
/// bounded number, so a database from before the table catches up over many commits.
void summarise_series(Database& database);

/// In the order in which they were stored.
std::vector<SeriesBlock> series_blocks(Database& database, std::int64_t series, UtcTime from, UtcTime to);

/// The last sample that the blocks account for.
std::int64_t summarised_through(Database& database);

}  // namespace adtbench
