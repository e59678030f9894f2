#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The driver for the Ocean Optics USB2000+, on USB or on its RS-232 port in binary mode.
Driver usb2000_driver();

}  // namespace adtbench::drivers
