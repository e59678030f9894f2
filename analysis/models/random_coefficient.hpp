#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Fits φ = exp(-(αt)^β) to each unit by least squares on ln(-ln φ), carries each curve to the threshold, and
/// fits a Weibull distribution to those lives. A unit whose curve does not fall counts as a survivor of the
/// test.
///
/// The error of each extrapolation passes for a difference between units, so noisy readings lower B10.
Summary fit_random_coefficient(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
