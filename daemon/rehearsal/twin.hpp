#pragma once

#include "daemon/dataset/measurements.hpp"
#include "drivers/sim/physics/scenario.hpp"

namespace adtbench {

/// Makes the simulated units age as a `wiener-mixed` fit says that real ones do: in rate, spread, noise and
/// acceleration. A test on the bench also gives its chambers' offset. Returns what the data could not say.
std::vector<std::string> make_twin(const Source& source, sim::Scenario& scenario);

}  // namespace adtbench
