#pragma once

#include "adtbench/v1/foresight.pb.h"
#include "daemon/config/plan.hpp"

namespace adtbench {

/// What a designed plan may use. Each is by default what the given plan uses.
struct DesignLimits {
  std::optional<int> units{};
  std::optional<double> hours{};
  std::optional<double> max_temperature_c{};
};

/// Searches for the temperatures and their order that give the narrowest interval of B10 at the plan's use
/// condition. The result does not depend on the number of threads. Throws `BadInput`.
v1::DesignReport design_plan(const Bench& bench, const Plan& given, const sim::Scenario& scenario,
                             const DesignLimits& limits);

}  // namespace adtbench
