#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// CLIMATS chambers under the Spirale controller, in manual mode.
Driver spirale_driver();

}  // namespace adtbench::drivers
