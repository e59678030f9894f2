#pragma once

#include "analysis/models/joint/fitted_test.hpp"

namespace adtbench::analysis::joint {

/// Compares, for each cohort on its own, the best power of time with the best one that has a knee. The
/// acceleration is that of the fit, but each step of stress may have its own rate, so a step is not a knee.
std::optional<Knee> find_knee(const FittedTest& test);

}  // namespace adtbench::analysis::joint
