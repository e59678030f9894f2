#pragma once

#include "daemon/bench/run.hpp"

namespace adtbench {

/// Walks the plan until the test ends or the daemon shuts down.
void follow_plan(Run& run);

/// Measures each unit that the readout under way has not yet read. Returns false if it was interrupted.
bool read_units(Run& run, bool stable);

/// Reads the unpowered units at the calibration's next temperature, which the chambers have reached. It
/// records all of them or none.
void calibrate_units(Run& run);

/// The mean of a few pulses of the calibration's sense current. Empty if the source failed.
std::optional<drivers::Value> sense_voltage(Run& run, const drivers::StringWiring& wiring);

}  // namespace adtbench
