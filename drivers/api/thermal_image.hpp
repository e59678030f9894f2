#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace adtbench::drivers {

inline constexpr double default_kelvin_per_count = 0.01;

/// A rectangle in an image, in pixels from the top left corner.
struct Region {
  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;
  bool operator==(const Region&) const = default;
};

struct ThermalImage {
  int width = 0;
  int height = 0;
  double kelvin_per_count = 0;
  std::uint16_t full_scale = UINT16_MAX;
  std::vector<std::uint16_t> counts{};  ///< row by row

  [[nodiscard]] bool contains(const Region& region) const;
  /// Returns whether a pixel of the region is at the top of the scale.
  [[nodiscard]] bool over_range(const Region& region) const;
  /// Returns nothing if part of the region is outside the image, or if a pixel in it is at either end of the
  /// scale.
  [[nodiscard]] std::optional<double> mean_temperature_c(const Region& region) const;
};

}  // namespace adtbench::drivers
