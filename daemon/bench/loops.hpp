#pragma once

#include "daemon/bench/run.hpp"

namespace adtbench {

// Each of these loops runs on its own thread until the run closes.

/// Reads the chamber, checks its interlocks, and keeps it at the wanted climate.
void control_chamber(Run& run, const std::string& instrument);

/// Reads each channel, accounts for its exposure, and keeps it at the wanted current.
void control_source(Run& run, const std::string& instrument);

/// Keeps the bypass relays in the wanted positions. It switches them only while the current is off.
void control_switch(Run& run, const std::string& instrument);

/// Monitors the voltage of each unit under stress, and detects open and shorted units.
void monitor_voltages(Run& run, const std::string& instrument);

/// Monitors the temperature of each unit under stress.
void monitor_surface_temperatures(Run& run, const std::string& instrument);

/// Detects failures of the disk and steps of the wall clock.
void monitor_host(Run& run);

/// Requests a new reading of a string's source and switch, and waits for it. Returns whether both responded
/// and were in the wanted state.
bool confirm_string(Run& run, const std::string& string);

}  // namespace adtbench
