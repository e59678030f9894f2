#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Tracks each unit with a particle filter, on -ln φ over a power of time. A unit's rate is log-normal and
/// wanders a little, and one reading in a hundred may be far off, so a slip does not move its remaining life.
///
/// The prior, the exponent and the acceleration come from `wiener-mixed` on the same data, or from
/// `wiener-mixed-power` if its AIC is clearly lower. The
/// lifetimes are those of a log-normal distribution fitted to the units', whose centre is as much in doubt as
/// that fit's B50. The random numbers are seeded, so the same data give the same result.
Summary fit_particle(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
