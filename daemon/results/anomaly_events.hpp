#pragma once

#include "daemon/dataset/dataset.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// Returns a warning event for each anomaly up to this readout that has not been recorded yet. The anomalies
/// are outliers, sudden changes of one unit and shared jumps in the indicator, a unit that deviates from its
/// group, and a spectrum that changes its shape.
std::vector<Event> new_anomalies(Archive& archive, int test, int readout, const Dataset& dataset,
                                 const FitRequest& request);

}  // namespace adtbench
