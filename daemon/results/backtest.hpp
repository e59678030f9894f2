#pragma once

#include "adtbench/v1/foresight.pb.h"
#include "daemon/dataset/measurements.hpp"

namespace adtbench {

/// Fits the request's models to the readings up to `until_hours`, and scores their forecasts of the last
/// reading of each cohort that ran for `least_hours` or more.
v1::BacktestReport backtest(const Source& source, double until_hours, double least_hours);

/// For each product, current and humidity with three or more temperatures, fits the hotter cohorts alone, and
/// scores the forecasts of the coolest one's last reading. The baseline is the next hotter cohort's mean at
/// that time.
v1::BacktestReport backtest_without_coolest(const Source& source, double least_hours);

}  // namespace adtbench
