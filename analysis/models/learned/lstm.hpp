#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// `lstm`: a seeded network learns the units' next three steps from their last nine, on an even grid of 30
/// steps, and is fed its own forecasts for the mean unit. After five lengths of the test, its last pace goes
/// on.
///
/// A network has no interval of its own, so this is that of a random walk with the mean path's steps.
Summary fit_lstm(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
