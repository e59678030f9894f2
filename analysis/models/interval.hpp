#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// The interval predictor of Rocchetta et al. In a plot of ln(-ln φ) against ln t, it finds the narrowest
/// pair of lines that enclose every reading and that do not cross at any later time. The interval of B50 lies
/// between the times at which the two lines reach the threshold. The value of B50 comes from the line between
/// them that passes through the last reading of the median unit.
///
/// The interval is a range for the lifetime of any one unit. Its guarantee is `violation_bound`, which counts
/// units and not readings.
Summary fit_interval(const std::vector<UnitPath>& units, const FitOptions& options);

/// Fits one pair of bounds to all conditions. The bounds are linear in ln t, 1/T, ln I and ln RH. The model
/// needs constant stress.
Summary fit_interval_pooled(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
