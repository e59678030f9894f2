#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Tracks the level and the rate of -ln φ for each unit with a Kalman filter (see `DriftModel`), and
/// extrapolates them to the threshold. Expectation-maximisation (EM) estimates the parameters from all units
/// together. EM converges slowly near the maximum, so the general optimiser `maximise` takes the last steps
/// and gives the intervals.
Summary fit_kalman(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
