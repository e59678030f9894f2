#pragma once

#include "drivers/api/wiring.hpp"

namespace adtbench {

/// Two columns, nm and µJ per count, below any titles: the .IrradCal that Ocean Optics's programs make with a
/// standard lamp. Throws `BadInput` with `file` and the line.
drivers::LampCalibration parse_lamp_file(std::string_view text, const std::string& file);

}  // namespace adtbench
