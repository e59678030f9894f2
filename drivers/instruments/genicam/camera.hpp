#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The driver for any GenICam camera whose counts are linear in kelvin. It uses the Aravis library.
Driver genicam_driver();

/// The GenICam driver with the feature settings that make a FLIR Ax5 radiometric.
Driver flir_ax5_driver();

/// The GenICam driver with the feature settings that make a FLIR A3x5 or A6x5 radiometric.
Driver flir_a6x5_driver();

}  // namespace adtbench::drivers
