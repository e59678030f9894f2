#pragma once

#include "adtbench/v1/foresight.pb.h"
#include "daemon/dataset/measurements.hpp"

namespace adtbench {

/// Fits the requested models to the readings up to `until_hours`. Then scores their forecasts of the last
/// reading of each group that ran for at least `min_hours`.
v1::BacktestReport backtest(const FitInput& fit_input, double until_hours, double min_hours);

/// For each product, current and humidity with three or more temperatures, fits only the hotter groups, and
/// scores the forecasts of the last reading of the coolest group. The baseline forecast is the mean of the
/// next hotter group at the same time.
v1::BacktestReport backtest_without_coolest(const FitInput& fit_input, double min_hours);

}  // namespace adtbench
