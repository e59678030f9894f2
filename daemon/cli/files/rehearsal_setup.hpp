#pragma once

#include "daemon/cli/common/arguments.hpp"

namespace adtbench::cli {

/// The bench, the plan and the simulated units that `rehearse` and `design` start from.
struct RehearsalSetup {
  explicit RehearsalSetup(const RehearseArguments& arguments);

  Bench bench;
  Plan plan;
  sim::Scenario scenario;
  /// Warnings about the properties that could not be taken from the data of `--like`.
  std::vector<std::string> warnings;
};

}  // namespace adtbench::cli
