#pragma once

#include "adtbench/v1/foresight.pb.h"
#include "daemon/config/plan.hpp"

namespace adtbench {

/// The limits for a designed plan. The default of each limit is the value that the given plan uses.
struct DesignLimits {
  std::optional<int> units{};
  std::optional<double> hours{};
  std::optional<double> max_temperature_c{};
};

/// Searches for the temperatures, and the order of them, that give the narrowest interval of B10 at the use
/// condition of the plan. The result does not depend on the number of threads. Throws `BadInput`.
v1::DesignReport design_plan(const Bench& bench, const Plan& given, const sim::Scenario& scenario,
                             const DesignLimits& limits);

}  // namespace adtbench
