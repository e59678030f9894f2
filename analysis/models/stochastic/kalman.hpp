#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Tracks each unit's level and rate of -ln φ with a Kalman filter (see `DriftModel`), and carries them to
/// the threshold. EM learns the model from all units together. Since EM crawls near its end, the usual search
/// takes the last steps, and gives the intervals.
Summary fit_kalman(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
