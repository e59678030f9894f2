#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The driver for a chamber that an operator sets by hand. It reports nothing, so the bench must give it a
/// thermometer.
Driver manual_chamber_driver();

}  // namespace adtbench::drivers
