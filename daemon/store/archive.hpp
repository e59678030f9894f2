#pragma once

#include <functional>

#include "daemon/store/records.hpp"
#include "daemon/store/series_blocks.hpp"

namespace adtbench {

/// The id of the latest sample, event or fit.
std::int64_t last_cursor(Database& database);

struct StoredTest {
  int id = 0;
  TestRecord record{};
  Revision revision{};
  Position position{};
  std::vector<Identity> identities{};
};

struct StoredReading {
  std::int64_t sample = 0;
  std::int64_t series = 0;
  std::string unit{};
  std::string quantity{};
  UtcTime time{};
  double test_hours = 0;
  std::optional<double> value{};
  std::string quality{};
  std::optional<double> chamber_temperature_c{};
  std::size_t step = 0;
  std::optional<int> readout{};
};

struct ReadoutPlace {
  double test_hours = 0;
  std::size_t step = 0;
};

struct ReadingFilter {
  int test = 0;
  /// Empty for all.
  std::string unit{};
  std::string quantity{};
  bool readouts_only = false;
  /// Readings are ordered by sample and series. These select the ones after a place in that order.
  std::int64_t after_sample = 0;
  std::int64_t after_series = INT64_MAX;
  std::int64_t through_sample = INT64_MAX;
  /// Negative for none.
  std::int64_t limit = -1;
};

struct SeriesFilter {
  int test = 0;
  std::int64_t series = 0;
  /// Both are included.
  UtcTime from = UtcTime::min();
  UtcTime to = UtcTime::max();
  /// The readouts' values, or else the monitoring.
  bool readouts = false;
  std::int64_t first_sample = 0;
  std::int64_t last_sample = INT64_MAX;
};

struct SeriesValue {
  UtcTime time{};
  double test_hours = 0;
  /// Empty unless its quality is good.
  std::optional<double> value{};
};

struct EventFilter {
  int test = 0;
  std::int64_t after = 0;
  std::int64_t through = INT64_MAX;
  Severity least = Severity::info;
  /// Empty for all.
  std::vector<std::string> kinds{};
  /// Whether the limit keeps the newest.
  bool newest = false;
  /// Negative for none.
  std::int64_t limit = -1;
};

struct PastOrder {
  int test = 0;
  std::string digest{};
};

/// Read access to a database, live or not, as it stood when the archive was opened. Keep it only briefly:
/// while it is open, the write-ahead log cannot shrink.
class Archive {
 public:
  explicit Archive(const std::filesystem::path& file);

  /// The one in progress, or else the last that was added. 0 if there is none.
  int latest_test();
  int next_test();
  std::vector<int> tests();
  /// The latest for 0. Throws `NotFound`.
  StoredTest test(int id);
  /// Oldest first.
  std::vector<Revision> revisions(int test);

  std::optional<std::string> imported_table(int test);
  /// The test that holds this table. 0 if there is none.
  int test_with_table(const std::string& table);

  std::vector<StoredReading> readings(const ReadingFilter& filter);
  std::vector<StoredReading> readings_of_readout(int test, int readout);
  /// Of each readout that has begun.
  std::map<int, ReadoutPlace> readout_places(int test);
  std::optional<SpectrumRecord> spectrum(std::int64_t sample);
  std::optional<ImageRecord> image(std::int64_t sample);
  /// Only of a database that has been migrated.
  std::vector<CalibrationPoint> calibration(int test);
  /// 0 if there is none.
  std::int64_t series(int test, const std::string& unit, const std::string& quantity);
  /// In the order in which they were stored.
  void scan(const SeriesFilter& filter, const std::function<void(const SeriesValue&)>& take);
  /// The summaries that the filter's times touch, and the last sample that any summary accounts for.
  std::vector<SeriesBlock> blocks(const SeriesFilter& filter) {
    return series_blocks(database_, filter.series, filter.from, filter.to);
  }
  std::int64_t summarised_through() { return adtbench::summarised_through(database_); }
  /// Of the latest monitoring, in any test.
  std::optional<UtcTime> last_sample_time();

  std::map<std::int64_t, Event> events(const EventFilter& filter);
  std::int64_t last_event(int test);
  /// The event by which a stopping rule ended the test at these test hours, if one did.
  std::optional<Event> verdict(int test, double test_hours);
  /// How many warnings and alarms have come since the last acknowledgement.
  int unacknowledged(int test);
  /// For each of the latest readouts, by how much the clock ran ahead of the test hours since the one before.
  std::vector<double> hours_lost_to_readouts(int test, int count);
  std::optional<PastOrder> order(const std::string& actor, const std::string& request_id);

  /// Of one model, or all for an empty name.
  std::map<std::int64_t, FitRecord> fits(int test, const std::string& model, std::int64_t after,
                                         std::int64_t through, std::int64_t limit);
  std::vector<FitRecord> latest_fits(int test);
  /// Whether the latest fits are of this readout, and later than every value of it.
  bool fitted_through(int test, int readout);
  std::int64_t last_cursor() { return adtbench::last_cursor(database_); }

  /// The exposure before readouts 0 to `last_readout`, as `ExposureBands` sums it.
  std::vector<Exposure> banded_exposure(int test, int last_readout);

 private:
  Position position(int test);

  Database database_;
};

/// Copies a database, live or not, as it is at one moment. `to` must not exist.
void copy_database(const std::filesystem::path& from, const std::filesystem::path& to);

}  // namespace adtbench
