#pragma once

#include "analysis/processes/process.hpp"

namespace adtbench::analysis {

/// Returns the distribution of the time at which a Wiener process first reaches `distance`. Set `with_mean`
/// to the result of `has_mean_life` at the best fit, so that it is the same for all parameters near that fit.
LifeDistribution wiener_life(const Moments& moments, double distance, bool with_mean);

/// Returns false if the drift differs so much between units that a significant fraction of them never fails.
inline bool has_mean_life(const Moments& moments) { return moments.drift_spread <= moments.drift / 3; }

}  // namespace adtbench::analysis
