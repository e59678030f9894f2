#pragma once

#include <climits>
#include <cmath>

#include "daemon/fitting/dataset.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// A test's readouts, and the fit that its plan asks for.
struct TestDataset {
  Dataset dataset{};
  FitRequest request{};
  int test = 0;
  /// The last readout in the dataset, and its time on the stress clock.
  int readout = -1;
  double test_hours = 0;
};

/// Recomputes the degradation of each unit from the raw readings of good quality, up to a readout or a time.
TestDataset load_test(Archive& archive, int test, int last_readout = INT_MAX, double until_hours = HUGE_VAL);

}  // namespace adtbench
