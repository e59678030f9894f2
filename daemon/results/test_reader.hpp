#pragma once

#include <climits>
#include <cmath>

#include "daemon/dataset/measurements.hpp"
#include "daemon/results/monitoring_reader.hpp"

namespace adtbench {

struct TestSelection {
  /// 0 for the latest.
  int test = 0;
  /// With one, the monitoring ends there too.
  std::optional<int> last_readout{};
  double until_hours = HUGE_VAL;
  FitFlags flags{};
  /// Reads the monitoring even if no model wants it.
  bool with_monitoring = false;
};

/// A test's measurements, which are of one product, and the fit that its plan and the flags ask for.
struct TestSource {
  Source source{};
  /// The time of its last readout, on the stress clock.
  double test_hours = 0;
  /// Where the monitoring was read, to carry on from.
  std::optional<MonitoringReader> monitoring{};
};

/// Recomputes the indicator from the raw readings of good quality.
TestSource load_test(const std::filesystem::path& database, const TestSelection& selection);

}  // namespace adtbench
