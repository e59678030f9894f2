#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Increments are Gamma(shape cΔτ, rate β), and F(t) = Q(ct, βD).
///
/// Where every increment is a loss, the fit is by maximum likelihood. A gamma process cannot produce a gain,
/// so any gain proves measurement error, and dropping or clipping it would shorten the life. The fit then
/// matches the process's mean c/β and variance c/β² through the Gaussian quasi-likelihood of `LinearProcess`,
/// with measurement error and bench error beside it. That is consistent whatever the distribution of the
/// increments.
Summary fit_gamma(const std::vector<UnitPath>& units, const FitOptions& options);

/// The same process by the method of moments, without measurement error or intervals.
Summary fit_gamma_moments(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
