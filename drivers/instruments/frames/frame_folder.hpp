#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// Any camera whose software can keep saving frames into a folder.
Driver frame_folder_driver();

}  // namespace adtbench::drivers
