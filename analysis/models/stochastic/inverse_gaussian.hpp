#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Increments are inverse Gaussian, with mean μΔτ and shape λΔτ². Beside the gamma process, it has fewer tiny
/// jumps and a longer tail of large ones.
Summary fit_inverse_gaussian(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_inverse_gaussian_power(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
