#include "daemon/charts/series.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/errors.hpp"
#include "daemon/files/timestamp.hpp"
#include "daemon/plan/plan.hpp"
#include "daemon/wording.hpp"

namespace adtbench {
namespace {

/// Stretches of time that double in length whenever there are too many. So one pass is enough, and their
/// edges stay where they are while a test grows.
class Stretches {
 public:
  explicit Stretches(std::size_t most) : most_(most) {}

  void add(const SeriesValue& at) {
    merge(stretches_, at.time.time_since_epoch().count() >> shift_,
          {at.time, at.time, at.test_hours, *at.value, *at.value, *at.value, 1});
    for (; stretches_.size() > most_ && shift_ < 62; ++shift_) {
      std::map<std::int64_t, Stretch> longer;
      for (const auto& [index, stretch] : stretches_) merge(longer, index >> 1, stretch);
      stretches_ = std::move(longer);
    }
  }

  void describe(v1::Series& series) const {
    for (const auto& [index, stretch] : stretches_) {
      v1::SeriesPoint& point = *series.add_points();
      point.set_time_utc(iso_8601(stretch.first));
      point.set_last_utc(iso_8601(stretch.last));
      point.set_test_hours(stretch.test_hours);
      point.set_min(stretch.min);
      point.set_max(stretch.max);
      point.set_mean(stretch.sum / stretch.count);
      point.set_count(stretch.count);
    }
  }

 private:
  struct Stretch {
    UtcTime first;
    UtcTime last;
    double test_hours;
    double min;
    double max;
    double sum;
    std::uint32_t count;
  };

  static void merge(std::map<std::int64_t, Stretch>& all, std::int64_t index, const Stretch& more) {
    const auto [place, fresh] = all.try_emplace(index, more);
    Stretch& s = place->second;
    if (fresh) return;
    s = {std::min(s.first, more.first), std::max(s.last, more.last), std::min(s.test_hours, more.test_hours),
         std::min(s.min, more.min),     std::max(s.max, more.max),   s.sum + more.sum,
         s.count + more.count};
  }

  std::size_t most_;
  int shift_ = 0;
  std::map<std::int64_t, Stretch> stretches_;
};

/// Finds where a sample is missing, by the monitoring interval that the plan had at the time.
class Gaps {
 public:
  explicit Gaps(const std::vector<Revision>& revisions) {
    for (const Revision& revision : revisions) {
      if (!revision.plan_toml.empty())
        intervals_[revision.time] =
            parse_stored(revision.bench_toml, revision.plan_toml).second.monitoring_interval;
    }
  }

  void add(UtcTime time) {
    constexpr std::size_t most = 1000;
    const std::optional<UtcTime> before = std::exchange(last_, time);
    if (!before || intervals_.empty()) return;
    // A slow instrument may be a few seconds late without having missed anything.
    if (time - *before > std::max(interval_at(*before), interval_at(time)) * 3 / 2 + std::chrono::seconds(5))
      by_length_.emplace(time - *before, *before);
    if (by_length_.size() > most) by_length_.erase(by_length_.begin());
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
  const SeriesFilter filter{test, archive.series(test, request.unit(), request.quantity()),
                            time_or(request.from_utc(), "from_utc", UtcTime::min()),
                            time_or(request.to_utc(), "to_utc", UtcTime::max()), request.readouts()};
  if (filter.from > filter.to) throw BadInput("from_utc is after to_utc");
  if (filter.series == 0)
    throw NotFound(fmt::format("test {} has no readings of {} for {}", test, in_quotes(request.quantity()),
                               in_quotes(request.unit())));
  v1::Series series;
  series.set_unit(request.unit());
  series.set_quantity(request.quantity());
  Stretches stretches(request.max_points() == 0 ? 500 : std::min(request.max_points(), 5000U));
  Gaps gaps(request.readouts() ? std::vector<Revision>{} : archive.revisions(test));
  archive.scan(filter, [&](const SeriesValue& at) {
    if (!at.value) return series.set_flagged(series.flagged() + 1);
    stretches.add(at);
    gaps.add(at.time);
  });
  stretches.describe(series);
  gaps.describe(series);
  return series;
}

}  // namespace adtbench
