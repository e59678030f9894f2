#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// Series 2600 source meters, in TSP.
Driver keithley_2600_driver();

/// The 2700 as a scanning voltmeter and a bank of relays, in SCPI.
Driver keithley_2700_driver();

}  // namespace adtbench::drivers
