#include "daemon/store/series_blocks.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

namespace adtbench {
namespace {

void write(Database& database, std::int64_t series, const SeriesBlock& block) {
  const PeriodSummary& good = block.good;
  database.execute("INSERT INTO series_blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", series,
                   block.first_sample, block.last_sample, block.index, block.flagged, good.count, good.first,
                   good.last, block.longest_interval.count(), good.test_hours, good.min, good.max, good.sum);
}

/// Summarises the samples with ids in (`after`, `through`]. Their times must lie within one block.
void summarise(Database& database, std::int64_t after, std::int64_t through) {
  std::unordered_map<std::int64_t, SeriesBlock> open;
  for (Query sample = database.query("SELECT id, time_ms, test_hours FROM samples WHERE id > ? AND id <= ? "
                                     "AND readout IS NULL ORDER BY id",
                                     after, through);
       sample.next();) {
    const std::int64_t id = sample.integer();
    const UtcTime time = sample.time();
    const double hours = sample.real();
    for (Query row = database.query("SELECT series, quality, value FROM sample_values WHERE sample = ?", id);
         row.next();) {
      SeriesBlock& block =
          open.try_emplace(row.integer(), SeriesBlock{id, id, SeriesBlock::index_of(time)}).first->second;
      block.last_sample = id;
      if (row.integer() != 0) {
        ++block.flagged;
        continue;
      }
      // If the clock was set back, the interval counts as very long, so that readers scan every sample of the
      // block.
      if (block.good.count > 0)
        block.longest_interval =
            std::max(block.longest_interval,
                     time < block.good.last ? std::chrono::milliseconds(INT32_MAX) : time - block.good.last);
      block.good.add(PeriodSummary::of(time, hours, row.real()));
    }
  }
  for (const auto& [series, block] : open) write(database, series, block);
}

}  // namespace

void PeriodSummary::add(const PeriodSummary& more) {
  if (count == 0) {
    *this = more;
    return;
  }
  *this = {std::min(first, more.first), std::max(last, more.last), std::min(test_hours, more.test_hours),
           std::min(min, more.min),     std::max(max, more.max),   sum + more.sum,
           count + more.count};
}

void summarise_series(Database& database) {
  constexpr std::int64_t max_samples = 20000;
  const std::int64_t start = summarised_through(database);
  const std::int64_t limit = start + max_samples;
  const std::int64_t latest = database.integer("SELECT max(id) FROM samples");
  const auto index_from = [&](std::int64_t id) {
    return database.integer("SELECT time_ms >> 24 FROM samples WHERE id >= ? ORDER BY id", id);
  };
  std::int64_t done = start;
  // The samples of the current block are not summarised until the block ends, unless there are too many of
  // them.
  while (done < std::min(latest, limit) &&
         (index_from(done + 1) != index_from(latest) || latest - done > max_samples)) {
    const std::int64_t next =
        database.integer("SELECT id FROM samples WHERE id > ? AND id <= ? AND time_ms >> 24 != ? ORDER BY id",
                         done, limit, index_from(done + 1));
    const std::int64_t through = next > 0 ? next - 1 : limit;
    summarise(database, std::exchange(done, through), through);
  }
  if (done > start) database.execute("UPDATE summarised SET through_sample = ?", done);
}

std::vector<SeriesBlock> series_blocks(Database& database, std::int64_t series, UtcTime from, UtcTime to) {
  Query row = database.query(
      "SELECT first_sample, last_sample, block, flagged, first_ms, last_ms, test_hours, min, max, sum, "
      "count, longest_step_ms"
      " FROM series_blocks WHERE series = ? AND block BETWEEN ? AND ? ORDER BY first_sample",
      series, SeriesBlock::index_of(from), SeriesBlock::index_of(to));
  std::vector<SeriesBlock> blocks;
  while (row.next()) {
    blocks.push_back({row.integer(),
                      row.integer(),
                      row.integer(),
                      static_cast<std::uint32_t>(row.integer()),
                      {row.time(), row.time(), row.real(), row.real(), row.real(), row.real(),
                       static_cast<std::uint32_t>(row.integer())},
                      std::chrono::milliseconds(row.integer())});
  }
  return blocks;
}

std::int64_t summarised_through(Database& database) {
  return database.integer("SELECT through_sample FROM summarised");
}

}  // namespace adtbench
