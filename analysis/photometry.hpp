#pragma once

#include <span>

namespace adtbench::analysis {

/// The CIE 1931 luminous efficiency V(λ), interpolated cubically. Zero outside 360-830 nm.
double photopic(double wavelength_nm);

/// ∫ S(λ) V(λ) dλ by the trapezoid rule. For S in W/nm, 683 times this is the flux in lumens.
double luminous_integral(std::span<const double> wavelengths_nm, std::span<const double> spectrum);

}  // namespace adtbench::analysis
