#include "daemon/report/series.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/common/errors.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/config/plan.hpp"
#include "daemon/tables/cells/timestamp.hpp"

namespace adtbench {
namespace {

/// Summarises readings in periods of equal length. The length doubles whenever there are too many periods. So
/// one pass over the readings is enough, and the boundaries of the periods do not move as a test grows.
class Downsampler {
 public:
  /// Each summary that is added must lie within one period of 2^`shift` ms.
  Downsampler(std::size_t max_count, int shift) : max_count_(max_count), shift_(shift) {}

  void add(const PeriodSummary& more) {
    periods_[more.first.time_since_epoch().count() >> shift_].add(more);
    for (; periods_.size() > max_count_ && shift_ < 62; ++shift_) {
      std::map<std::int64_t, PeriodSummary> longer;
      for (const auto& [index, period] : periods_) longer[index >> 1].add(period);
      periods_ = std::move(longer);
    }
  }

  void describe(v1::Series& series) const {
    for (const auto& [index, period] : periods_) {
      v1::SeriesPoint& point = *series.add_points();
      point.set_time_utc(iso_8601(period.first));
      point.set_last_utc(iso_8601(period.last));
      point.set_test_hours(period.test_hours);
      point.set_min(period.min);
      point.set_max(period.max);
      point.set_mean(period.sum / period.count);
      point.set_count(period.count);
    }
  }

 private:
  std::size_t max_count_;
  int shift_;
  std::map<std::int64_t, PeriodSummary> periods_;
};

/// Finds the gaps in which samples are missing, using the monitoring interval that the plan had at each time.
class Gaps {
 public:
  explicit Gaps(const std::vector<Revision>& revisions) {
    for (const Revision& revision : revisions) {
      if (!revision.plan_toml.empty())
        intervals_[revision.time] =
            parse_stored(revision.bench_toml, revision.plan_toml).second.monitoring_interval;
    }
  }

  /// Adds a summary of readings that have no gap between them.
  void add(const PeriodSummary& more) {
    constexpr std::size_t max_count = 1000;
    const std::optional<UtcTime> before = std::exchange(last_, more.last);
    if (!before || intervals_.empty()) return;
    if (more.first - *before > allowed(std::max(interval_at(*before), interval_at(more.first))))
      by_length_.emplace(more.first - *before, *before);
    if (by_length_.size() > max_count) by_length_.erase(by_length_.begin());
  }

  [[nodiscard]] bool may_be_within(const SeriesBlock& block) const {
    if (intervals_.empty()) return false;
    return intervals_.upper_bound(block.good.first) != intervals_.upper_bound(block.good.last) ||
           block.longest_interval > allowed(interval_at(block.good.first));
  }

  void describe(v1::Series& series) const {
    std::map<UtcTime, UtcTime> by_time;
    for (const auto& [length, from] : by_length_) by_time[from] = from + length;
    for (const auto& [from, to] : by_time) {
      v1::Gap& gap = *series.add_gaps();
      gap.set_from_utc(iso_8601(from));
      gap.set_to_utc(iso_8601(to));
    }
  }

 private:
  /// Returns the longest time between readings that is not a gap. A slow instrument may be a few seconds late
  /// without missing a sample.
  static Duration allowed(Duration interval) { return interval * 3 / 2 + std::chrono::seconds(5); }

  [[nodiscard]] Duration interval_at(UtcTime time) const {
    const auto next = intervals_.upper_bound(time);
    return (next == intervals_.begin() ? next : std::prev(next))->second;
  }

  std::map<UtcTime, Duration> intervals_;
  std::optional<UtcTime> last_;
  std::multimap<std::chrono::milliseconds, UtcTime> by_length_;
};

UtcTime time_or(const std::string& text, std::string_view field, UtcTime otherwise) {
  if (text.empty()) return otherwise;
  const bool year_first = text.size() < 40 && text.find('-') == 4;
  const std::optional<double> hours = year_first ? read_timestamp(text, DateOrder::day_first) : std::nullopt;
  if (!hours)
    throw BadInput(fmt::format("{}: {} is not a time such as 2026-03-01T14:30:00Z", field, in_quotes(text)));
  return UtcTime(std::chrono::milliseconds(std::llround(*hours * 3600e3)));
}

}  // namespace

v1::Series read_series(Archive& archive, const v1::GetSeriesRequest& request) {
  const int test = archive.test(static_cast<int>(request.test())).id;
  SeriesFilter filter{test, archive.series(test, request.unit(), request.quantity()),
                      time_or(request.from_utc(), "from_utc", UtcTime::min()),
                      time_or(request.to_utc(), "to_utc", UtcTime::max()), request.readouts()};
  if (filter.from > filter.to) throw BadInput("from_utc is after to_utc");
  if (filter.series == 0)
    throw NotFound(fmt::format("test {} has no readings of {} for {}", test, in_quotes(request.quantity()),
                               in_quotes(request.unit())));
  v1::Series series;
  series.set_unit(request.unit());
  series.set_quantity(request.quantity());
  const std::size_t max_count = request.max_points() == 0 ? 500 : std::min(request.max_points(), 5000U);
  const std::vector<SeriesBlock> blocks =
      request.readouts() ? std::vector<SeriesBlock>{} : archive.blocks(filter);
  std::set<std::int64_t> filled;
  for (const SeriesBlock& block : blocks) {
    if (block.good.count > 0) filled.insert(block.index);
  }
  // If periods of half a block would already give too many points, the stored block summaries are fine
  // enough.
  const bool coarse = 2 * filled.size() > max_count;
  Downsampler downsampler(max_count, coarse ? SeriesBlock::shift : 0);
  Gaps gaps(request.readouts() ? std::vector<Revision>{} : archive.revisions(test));
  const auto add = [&](const PeriodSummary& more, std::uint32_t flagged) {
    series.set_flagged(series.flagged() + flagged);
    if (more.count == 0) return;
    downsampler.add(more);
    gaps.add(more);
  };
  const auto scan = [&](std::int64_t first, std::int64_t last) {
    filter.first_sample = first;
    filter.last_sample = last;
    archive.scan(filter, [&](const SeriesValue& at) {
      add(at.value ? PeriodSummary::of(at.time, at.test_hours, *at.value) : PeriodSummary{},
          at.value ? 0 : 1);
    });
  };
  for (const SeriesBlock& block : blocks) {
    const bool whole = coarse && block.index > SeriesBlock::index_of(filter.from) &&
                       block.index < SeriesBlock::index_of(filter.to);
    whole && !gaps.may_be_within(block) ? add(block.good, block.flagged)
                                        : scan(block.first_sample, block.last_sample);
  }
  scan(request.readouts() ? 0 : archive.summarised_through() + 1, INT64_MAX);
  downsampler.describe(series);
  gaps.describe(series);
  return series;
}

}  // namespace adtbench
