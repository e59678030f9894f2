#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// X(t) = μt + σB(t), read without error. Life is inverse Gaussian.
///
/// It is the usual baseline. It takes measurement noise for wandering of the unit, which widens the lifetime
/// distribution and so lowers B10.
Summary fit_wiener(const std::vector<UnitPath>& units, const FitOptions& options);

/// Each adds one thing to it: t^b for t, a normally distributed drift for each unit, or measurement error.
Summary fit_wiener_power(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_wiener_random(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_wiener_noise(const std::vector<UnitPath>& units, const FitOptions& options);

/// With a drift for each unit, measurement error, and error that the whole bench shares (see
/// `LinearProcess`). Life is the first passage of the true path, not of the readings.
Summary fit_wiener_mixed(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_wiener_mixed_power(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
