#pragma once

#include <optional>
#include <span>

namespace adtbench::analysis {

/// Ra of CIE 13.3: how near eight test colours come to their look under a black body of the same colour
/// temperature, or from 5000 K on under daylight. Empty if one of them reflects no light.
std::optional<double> colour_rendering_index(std::span<const double> wavelengths_nm,
                                             std::span<const double> spectrum, double cct_k);

}  // namespace adtbench::analysis
