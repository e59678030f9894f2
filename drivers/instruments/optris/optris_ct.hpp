#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// A pyrometer: a thermometer, and a camera of one pixel.
Driver optris_ct_driver();

}  // namespace adtbench::drivers
