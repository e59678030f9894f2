#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The driver for any camera whose software can save frames into a folder continuously.
Driver frame_folder_driver();

}  // namespace adtbench::drivers
