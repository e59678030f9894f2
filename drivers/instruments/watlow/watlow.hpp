#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// Over Modbus. Loop 1 is the temperature, and loop 2 the humidity.
Driver watlow_f4_driver();

/// Likewise.
Driver watlow_f4t_driver();

}  // namespace adtbench::drivers
