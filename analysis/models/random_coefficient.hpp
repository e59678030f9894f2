#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Fits φ = exp(-(αt)^β) to each unit by least squares on ln(-ln φ), and extrapolates each curve to the
/// threshold. It then fits a Weibull distribution to these lifetimes. A unit whose curve does not fall is
/// censored at the end of the test.
///
/// The model cannot distinguish the error of an extrapolation from a real difference between units, so noisy
/// readings lower B10.
Summary fit_random_coefficient(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
