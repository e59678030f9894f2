#pragma once

#include "analysis/data/relative_paths.hpp"
#include "daemon/config/plan.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// Follows the voltages that a test reads under stress. Their exposure is the stress clock, at the
/// temperature measured with each. Those taken while the chamber moves are passed over, since the boards lag
/// behind it.
class MonitoringReader {
 public:
  /// A longer test is thinned evenly, to bound the memory of a fit.
  static constexpr double most_readings = 200000;

  /// `hours` is how far the test has come.
  MonitoringReader(Plan plan, int test, double hours);

  /// Whether the voltages of all steps can be compared, which a change of current prevents.
  static bool suits(const Plan& plan);

  /// Each unit's first reading, and after it those that have come since the last call.
  std::vector<analysis::MeasuredUnit> read_on(Archive& archive, double until_hours);

  [[nodiscard]] std::size_t stride() const { return stride_; }

 private:
  struct Track {
    std::size_t group = 0;
    std::vector<analysis::Measurement> kept{};
    std::vector<analysis::Dwell> exposure{};
    double hours = 0;
    std::optional<double> temperature_c{};
    std::size_t count = 0;
  };

  void take(const StoredReading& reading, Track& track) const;

  Plan plan_;
  ReadingFilter filter_;
  std::size_t stride_ = 1;
  std::map<std::string, Track> tracks_;
};

}  // namespace adtbench
