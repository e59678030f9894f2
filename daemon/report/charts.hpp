#pragma once

#include "adtbench/v1/charts.pb.h"
#include "daemon/dataset/measurements.hpp"

namespace adtbench {

/// Fits a product as `adtbench fit` does, and adds what it takes to plot the result. The dashboard and the
/// report both draw from this.
///
/// The steps of a step-stress test would all show the same picture, so conditions after the first have plots
/// only where units were held at them throughout.
v1::Charts make_charts(const Measurements& measured, const FitRequest& request);

}  // namespace adtbench
