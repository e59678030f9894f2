#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Fits X(t) = μt + σB(t), without measurement error. The lifetime has an inverse Gaussian distribution.
///
/// This is the usual baseline model. It treats measurement noise as Brownian motion of the unit, which widens
/// the distribution of the lifetime and so lowers B10.
Summary fit_wiener(const std::vector<UnitPath>& units, const FitOptions& options);

/// Each of these variants adds one feature to the plain model: t^b instead of t, a normally distributed drift
/// for each unit (a random effect), or measurement error.
Summary fit_wiener_power(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_wiener_random(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_wiener_noise(const std::vector<UnitPath>& units, const FitOptions& options);

/// The mixed models have a random drift for each unit, measurement error, and errors that all units on the
/// bench share (see `LinearProcess`). The lifetime is the first passage of the true path, and not of the
/// readings.
Summary fit_wiener_mixed(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_wiener_mixed_power(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
