#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The USB2000+ on its RS-232 port, in binary mode.
Driver usb2000_driver();

}  // namespace adtbench::drivers
