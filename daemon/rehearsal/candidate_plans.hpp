#pragma once

#include "daemon/rehearsal/design.hpp"

namespace adtbench {

/// Returns the plans that `design` compares. They have rising steps, falling steps, steps in both directions,
/// or constant temperatures in parallel if the bench has enough chambers. Each plan is a copy of `given` with
/// other groups and steps. All limits must be set. Throws `BadInput` if no plan is possible within the
/// limits.
std::vector<Plan> candidate_plans(const Bench& bench, const Plan& given, const DesignLimits& limits);

}  // namespace adtbench
