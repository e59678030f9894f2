#pragma once

#include "daemon/bench/run.hpp"

namespace adtbench {

// Each runs on a thread of its own until the run closes.

/// Reads the chamber, checks its interlocks, and keeps it at the wanted climate.
void keep_chamber(Run& run, const std::string& instrument);

/// Reads each channel, settles its exposure, and keeps it at the wanted current.
void keep_source(Run& run, const std::string& instrument);

/// Keeps the bypass relays as wanted, and moves them only with the current off.
void keep_switch(Run& run, const std::string& instrument);

/// Monitors the voltage of each unit under stress, and finds open and shorted ones.
void watch_voltages(Run& run, const std::string& instrument);

/// Monitors the temperature of each unit under stress.
void watch_surfaces(Run& run, const std::string& instrument);

/// Watches the disk and the wall clock.
void watch_host(Run& run);

/// Walks the plan until the test ends or the daemon shuts down.
void follow_plan(Run& run);

/// Measures each unit that the readout under way has not yet read. Returns false if it was interrupted.
bool read_units(Run& run, bool stable);

/// Reads the unpowered units at the calibration's next temperature, which the chambers have reached. It
/// records all of them or none.
void calibrate_units(Run& run);

/// The mean of a few pulses of the calibration's sense current. Empty if the source failed.
std::optional<drivers::Value> sense_voltage(Run& run, const drivers::StringWiring& wiring);

/// Has a string's source and switch read again, and tells whether they answered and were as wanted.
bool confirm(Run& run, const std::string& string);

}  // namespace adtbench
