#pragma once

#include "daemon/sequence/run.hpp"

namespace adtbench {

/// Executes the plan until the test ends or the daemon shuts down.
void follow_plan(Run& run);

/// Measures each unit that the current readout has not yet measured. Returns false if it was interrupted.
bool read_units(Run& run, bool stable);

/// Measures the unpowered units at the next calibration temperature, which the chambers must have reached. It
/// records either all units or none.
void calibrate_units(Run& run);

/// Returns the mean voltage of a few pulses of the calibration's sense current. The result is empty if the
/// source failed.
std::optional<drivers::Value> sense_voltage(Run& run, const drivers::StringWiring& wiring);

}  // namespace adtbench
