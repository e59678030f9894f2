#pragma once

#include "adtbench/v1/charts.pb.h"
#include "daemon/dataset/measurements.hpp"

namespace adtbench {

/// Fits a product as `adtbench fit` does, and adds the data that are needed to plot the result. The dashboard
/// and the report both use these data.
///
/// All steps of a step-stress test would give the same plot. So a condition other than the first has plots
/// only if a group was kept at that condition for the whole test.
v1::Charts make_charts(const Measurements& measured, const FitRequest& request);

}  // namespace adtbench
