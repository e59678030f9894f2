#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// A chamber that a person sets. It reports nothing, so the bench gives it a thermometer.
Driver manual_chamber_driver();

}  // namespace adtbench::drivers
