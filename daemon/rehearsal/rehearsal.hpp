#pragma once

#include "adtbench/v1/foresight.pb.h"
#include "daemon/config/plan.hpp"

namespace adtbench {

struct RehearsalOptions {
  int runs = 200;
  /// If set, this replaces the number of units in each group of the plan.
  std::optional<int> group_size{};
  /// If set, the rate of ageing of the units is scaled so that their true B10 has this value.
  std::optional<double> true_b10_hours{};
  /// The number of runs for each of the other kinds of ageing. With 0, the other kinds are skipped.
  std::optional<int> world_runs{};
};

/// Simulates the plan many times, with successive seeds. The result does not depend on the number of threads.
v1::RehearsalReport rehearse(const Plan& plan, sim::Scenario scenario, const RehearsalOptions& options);

}  // namespace adtbench
