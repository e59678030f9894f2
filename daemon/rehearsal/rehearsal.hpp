#pragma once

#include "adtbench/v1/foresight.pb.h"
#include "daemon/config/plan.hpp"

namespace adtbench {

struct RehearsalOptions {
  int runs = 200;
  /// The units in each group, in place of the plan's.
  std::optional<int> group_size{};
  /// Scales the units' rate of ageing so that this is their B10.
  std::optional<double> true_b10_hours{};
  /// How many times the plan is run on each of the other kinds of unit. 0 for never.
  std::optional<int> world_runs{};
};

/// Runs the plan with successive seeds. The result does not depend on the number of threads.
v1::RehearsalReport rehearse(const Plan& plan, sim::Scenario scenario, const RehearsalOptions& options);

}  // namespace adtbench
