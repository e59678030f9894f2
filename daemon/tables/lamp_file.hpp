#pragma once

#include "drivers/api/wiring.hpp"

namespace adtbench {

/// Reads the .IrradCal file that Ocean Optics software creates with a standard lamp. It has two columns, nm
/// and µJ per count, which may follow title lines. Throws `BadInput` with `file` and the line number.
///
/// Counts per ms x µJ per count gives the power in mW that falls on the width of one pixel.
drivers::LampCalibration parse_lamp_file(std::string_view text, const std::string& file);

}  // namespace adtbench
