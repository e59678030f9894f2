#pragma once

#include <map>

#include "daemon/config/plan.hpp"

namespace adtbench {

/// What a plan will take if nothing interrupts it and nobody is waited for.
struct PlanEstimate {
  /// `measuring` is how long each instrument takes over one measurement, as far as that is known.
  PlanEstimate(const Plan& plan, const Bench& bench, const std::map<std::string, Duration>& measuring);

  int readouts = 0;
  /// On average, with the wait for the temperature.
  Duration readout{};
  Duration total{};
  double disk_bytes = 0;
};

}  // namespace adtbench
