#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Increments are Gamma(shape cΔτ, rate β), and F(t) = Q(ct, βD). The Birnbaum-Saunders life, which takes
/// X(t) to be normal, is given beside it. See `JumpFamily` for the ways of fitting.
Summary fit_gamma(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_gamma_power(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_gamma_noise(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_gamma_moments(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
