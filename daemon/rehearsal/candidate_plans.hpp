#pragma once

#include "daemon/rehearsal/design.hpp"

namespace adtbench {

/// The plans that the design compares: steps up, down and in both directions, and constant temperatures side
/// by side, as far as the bench has chambers. Each keeps everything of `given` but its groups and steps. All
/// limits must be set. Throws `BadInput` if they leave no plan.
std::vector<Plan> candidate_plans(const Bench& bench, const Plan& given, const DesignLimits& limits);

}  // namespace adtbench
