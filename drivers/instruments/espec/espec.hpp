#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The driver for ESPEC chambers with a P300 or SCP-220 controller.
Driver espec_driver();

}  // namespace adtbench::drivers
