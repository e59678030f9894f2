#pragma once

#include "analysis/data/relative_paths.hpp"
#include "daemon/config/plan.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// Reads, incrementally, the voltages that a test measures under stress. The exposure of each reading is the
/// stress time since the previous reading, at the chamber temperature that was measured with it. Readings
/// that were taken while the chamber temperature was changing are skipped, because the temperature of the
/// boards lags behind.
class MonitoringReader {
 public:
  /// If a test has more readings, only every n-th reading is used. This limits the memory that a fit needs.
  static constexpr double max_readings = 200000;

  /// `hours` is the number of test hours so far.
  MonitoringReader(Plan plan, int test, double hours);

  /// Returns whether the voltages of all steps are comparable. They are not comparable if the current changes
  /// between steps.
  static bool voltages_are_comparable(const Plan& plan);

  /// Returns the first reading of each unit, followed by the readings that are new since the last call.
  std::vector<analysis::MeasuredUnit> read_new_readings(Archive& archive, double until_hours);

  [[nodiscard]] std::size_t stride() const { return stride_; }

 private:
  struct UnitState {
    std::size_t group = 0;
    std::vector<analysis::Measurement> kept{};
    std::vector<analysis::Dwell> exposure{};
    double hours = 0;
    std::optional<double> temperature_c{};
    std::size_t count = 0;
  };

  void take(const StoredReading& reading, UnitState& state) const;

  Plan plan_;
  ReadingFilter filter_;
  std::size_t stride_ = 1;
  std::map<std::string, UnitState> unit_states_;
};

}  // namespace adtbench
