#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// The increments have an inverse Gaussian distribution, with mean μΔτ and shape λΔτ². Compared with the
/// gamma process, this process has fewer very small jumps, and a longer tail of large jumps.
Summary fit_inverse_gaussian(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_inverse_gaussian_power(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
