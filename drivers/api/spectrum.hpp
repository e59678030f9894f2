#pragma once

#include <vector>

namespace adtbench::drivers {

class Spectrometer;

struct Spectrum {
  static constexpr double least_fill = 0.05;

  /// Linear in the light, with the electrical offset removed.
  std::vector<double> counts{};
  int integration_ms = 0;
  /// The highest pixel, from 0 at the electrical offset to 1 or more at saturation.
  double fill = 0;

  [[nodiscard]] bool saturated() const { return fill >= 1; }
  /// Too little light for the counts to mean much.
  [[nodiscard]] bool weak() const { return fill < least_fill; }
};

/// Searches from `first_ms` for an integration time that fills the detector by half to nine tenths. Where
/// there is none, returns the nearest spectrum, which may be saturated or weak.
Spectrum acquire_well_exposed(Spectrometer& spectrometer, int first_ms);

/// Counts per millisecond, less those of `dark`, which was taken with the light off at the same integration
/// time.
std::vector<double> net_count_rate(const Spectrum& lit, const Spectrum& dark);

}  // namespace adtbench::drivers
