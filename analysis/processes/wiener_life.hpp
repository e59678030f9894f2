#pragma once

#include "analysis/processes/process.hpp"

namespace adtbench::analysis {

/// The first passage of a Wiener process through `distance`. `with_mean` should come from `has_mean_life` at
/// the best fit, so that it is the same for all parameters near it.
LifeDistribution wiener_life(const Moments& moments, double distance, bool with_mean);

/// False where the drift differs so much between units that those which never fail matter.
inline bool has_mean_life(const Moments& moments) { return moments.drift_spread <= moments.drift / 3; }

}  // namespace adtbench::analysis
