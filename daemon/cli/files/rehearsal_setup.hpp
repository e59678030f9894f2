#pragma once

#include "daemon/cli/common/arguments.hpp"

namespace adtbench::cli {

/// The bench, the plan and the simulated units that `rehearse` and `design` start from.
struct RehearsalSetup {
  explicit RehearsalSetup(const RehearseArguments& arguments);

  Bench bench;
  Plan plan;
  sim::Scenario scenario;
  /// What the data of `--like` could not say.
  std::vector<std::string> warnings;
};

}  // namespace adtbench::cli
