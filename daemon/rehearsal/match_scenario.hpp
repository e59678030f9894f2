#pragma once

#include "daemon/dataset/measurements.hpp"
#include "drivers/sim/physics/scenario.hpp"

namespace adtbench {

/// Matches the simulated LEDs to measured data. Their rate of ageing, spread, noise and acceleration are
/// taken from a `wiener-mixed` fit. If the data come from a test on the bench, the offset of the chambers is
/// also taken from them. Returns warnings about the properties that could not be matched.
std::vector<std::string> match_scenario_to_data(const FitInput& fit_input, sim::Scenario& scenario);

}  // namespace adtbench
