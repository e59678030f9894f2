#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The driver for Keithley Series 2600 source meters. It uses TSP commands.
Driver keithley_2600_driver();

/// The driver for the Keithley 2700 as a scanning voltmeter and a bank of relays. It uses SCPI commands.
Driver keithley_2700_driver();

}  // namespace adtbench::drivers
