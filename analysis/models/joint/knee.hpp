#pragma once

#include "analysis/models/joint/posterior_fit.hpp"

namespace adtbench::analysis::joint {

/// Searches each group separately for a knee. It compares the best power of time without a knee with the best
/// power of time with a knee. The exposure uses the acceleration of the fit. But each stress level may have
/// its own rate, so that a stress step is not mistaken for a knee.
std::optional<Knee> find_knee(const PosteriorFit& test);

}  // namespace adtbench::analysis::joint
