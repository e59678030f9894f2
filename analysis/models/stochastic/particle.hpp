#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Tracks -ln φ of each unit over a power of time with a particle filter. A unit's rate is log-normal, and
/// changes slowly as a random walk. The filter assumes that one reading in a hundred is an outlier, so an
/// outlier does not change a unit's remaining life.
///
/// The prior, the time exponent and the acceleration come from a fit of `wiener-mixed` to the same data, or
/// from `wiener-mixed-power` if its AIC is clearly lower. The lifetimes of the population come from a
/// log-normal distribution that is fitted to the lifetimes of the units. Its median has the same uncertainty
/// as the B50 of the Wiener fit. The random numbers have a fixed seed, so the same data give the same result.
Summary fit_particle(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
