#pragma once

#include "analysis/processes/process.hpp"

namespace adtbench::analysis {

/// Typical sizes of the drift and of σ, by which a fit scales its parameters to order one. They are for a
/// diffusion whose σ is the same at every stress, so σ refers to clock time and not to equivalent time.
struct DiffusionScales {
  explicit DiffusionScales(const Increments& increments);

  double start_drift = 0;
  double drift = 0;
  double sigma = 0;
};

}  // namespace adtbench::analysis
