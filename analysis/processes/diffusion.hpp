#pragma once

#include "analysis/processes/process.hpp"

namespace adtbench::analysis {

/// Scales of order one for a diffusion whose σ is the same at every stress, and so counts in clock time.
struct DiffusionScales {
  explicit DiffusionScales(const Increments& increments);

  double start_drift = 0;
  double drift = 0;
  double sigma = 0;
};

}  // namespace adtbench::analysis
