#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The driver for the Optris CT pyrometer. It acts as a thermometer, and as a camera with one pixel.
Driver optris_ct_driver();

}  // namespace adtbench::drivers
