#pragma once

#include <optional>
#include <span>

namespace adtbench::analysis {

/// Returns the general colour rendering index Ra of CIE 13.3. It compares eight test colours under this light
/// with the same colours under a reference light of the same colour temperature. The reference is a black
/// body below 5000 K, and daylight from 5000 K upwards. Returns nothing if a test colour reflects no light.
std::optional<double> colour_rendering_index(std::span<const double> wavelengths_nm,
                                             std::span<const double> spectrum, double cct_k);

}  // namespace adtbench::analysis
