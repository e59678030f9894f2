#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// The increments have the distribution Gamma(shape cΔτ, rate β), and F(t) = Q(ct, βD). The result also gives
/// the Birnbaum-Saunders lifetime, which assumes that X(t) is normal. `JumpFamily` describes the fitting
/// methods.
Summary fit_gamma(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_gamma_power(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_gamma_noise(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_gamma_moments(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
