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

/// Has a string's source and switch read again, and tells whether they answered and were as wanted.
bool confirm(Run& run, const std::string& string);

}  // namespace adtbench
