#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The driver for CLIMATS chambers with the Spirale controller. It uses the controller's manual mode.
Driver spirale_driver();

}  // namespace adtbench::drivers
