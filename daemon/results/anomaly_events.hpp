#pragma once

#include "daemon/dataset/dataset.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// The anomalies up to a readout that are not yet on record, as warnings. It looks for slips, breakaways and
/// jumps in the indicator, for a unit that leaves its group, and for a spectrum that changes its form.
std::vector<Event> new_anomalies(Archive& archive, int test, int readout, const Dataset& dataset,
                                 const FitRequest& request);

}  // namespace adtbench
