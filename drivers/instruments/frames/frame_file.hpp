#pragma once

#include <string_view>

#include "drivers/api/thermal_image.hpp"

namespace adtbench::drivers {

/// In the order of the names of the key `frame_unit`.
enum class FrameUnit { celsius, kelvin, fahrenheit, counts };

struct FrameFormat {
  FrameUnit frame_unit = FrameUnit::celsius;
  double kelvin_per_count = default_kelvin_per_count;
};

/// Reads a 16-bit binary PGM of counts, or a CSV of `frame_unit` with any usual separator, decimal mark and
/// title rows. Throws `BadReply` with the line and the cause.
ThermalImage parse_frame(std::string_view bytes, const FrameFormat& format);

}  // namespace adtbench::drivers
