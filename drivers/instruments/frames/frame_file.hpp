#pragma once

#include <string_view>

#include "drivers/api/wiring.hpp"

namespace adtbench::drivers {

/// Reads a 16-bit binary PGM of counts, or a CSV of `frame_unit` with any usual separator, decimal mark and
/// title rows. Throws `BadReply` with the line and the cause.
ThermalImage parse_frame(std::string_view bytes, const InstrumentSettings& settings);

}  // namespace adtbench::drivers
