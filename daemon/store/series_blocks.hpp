#pragma once

#include <vector>

#include "daemon/store/sqlite.hpp"

/// Reads and writes the table `series_blocks`, which summarises each monitoring series in blocks of 2^24 ms
/// (about 4.7 h).
namespace adtbench {

/// A summary of the good readings of one series over a period of time.
struct PeriodSummary {
  UtcTime first{};
  UtcTime last{};
  /// The test hours of the first reading.
  double test_hours = 0;
  double min = 0;
  double max = 0;
  double sum = 0;
  std::uint32_t count = 0;

  static PeriodSummary of(UtcTime time, double test_hours, double value) {
    return {time, time, test_hours, value, value, value, 1};
  }
  void add(const PeriodSummary& more);
};

struct SeriesBlock {
  static constexpr int shift = 24;
  static std::int64_t index_of(UtcTime time) { return time.time_since_epoch().count() >> shift; }

  std::int64_t first_sample = 0;
  std::int64_t last_sample = 0;
  std::int64_t index = 0;
  std::uint32_t flagged = 0;
  PeriodSummary good{};
  /// The longest time between two consecutive good readings.
  std::chrono::milliseconds longest_interval{};
};

/// Summarises the new samples as soon as they span two blocks. Call it within a transaction of the writer.
/// Each call processes a limited number of samples, so a database that is older than this table is summarised
/// over many commits.
void summarise_series(Database& database);

/// Returns the blocks that overlap the time range, in the order in which they were stored.
std::vector<SeriesBlock> series_blocks(Database& database, std::int64_t series, UtcTime from, UtcTime to);

/// Returns the id of the last sample that the blocks include.
std::int64_t summarised_through(Database& database);

}  // namespace adtbench
