#pragma once

#include <cmath>
#include <optional>
#include <span>

namespace adtbench::analysis {

/// The CIE 1931 luminous efficiency V(λ), interpolated cubically. Zero outside 360-830 nm.
double photopic(double wavelength_nm);

/// In the CIE 1976 diagram.
struct Chromaticity {
  double u_prime = 0;
  double v_prime = 0;
};

/// Δu'v'.
inline double distance(const Chromaticity& a, const Chromaticity& b) {
  return std::hypot(a.u_prime - b.u_prime, a.v_prime - b.v_prime);
}

/// Planck's law, but for a constant factor.
double black_body_radiance(double wavelength_nm, double kelvin);
Chromaticity black_body(double kelvin);

/// Integrals of a spectrum from 360 to 830 nm, by the trapezoid rule.
struct Light {
  Light(std::span<const double> wavelengths_nm, std::span<const double> spectrum);

  /// Empty in the dark.
  [[nodiscard]] std::optional<Chromaticity> chromaticity() const;

  double power = 0;
  /// Weighted by the CIE 1931 observer. For a spectrum in W/nm, 683 `y` is the flux in lumens.
  double x = 0;
  double y = 0;
  double z = 0;
};

/// The temperature of the nearest black body in the CIE 1960 diagram, in K. Empty for light that is not
/// white: more than 0.05 from every one from 1000 to 25,000 K.
std::optional<double> colour_temperature(const Chromaticity& colour);

}  // namespace adtbench::analysis
