#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// Any GenICam camera whose counts are linear in kelvin, through Aravis.
Driver genicam_driver();

/// The same, with the features that make a FLIR Ax5 radiometric.
Driver flir_ax5_driver();

/// And those of a FLIR A3x5 or A6x5.
Driver flir_a6x5_driver();

}  // namespace adtbench::drivers
