#include "drivers/api/thermal_image.hpp"

namespace adtbench::drivers {

bool ThermalImage::contains(const Region& region) const {
  return region.x >= 0 && region.y >= 0 && region.width > 0 && region.height > 0 &&
         region.x + region.width <= width && region.y + region.height <= height;
}

bool ThermalImage::over_range(const Region& region) const {
  if (!contains(region)) return false;
  for (int y = region.y; y < region.y + region.height; ++y) {
    for (int x = region.x; x < region.x + region.width; ++x) {
      if (counts[y * width + x] >= full_scale) return true;
    }
  }
  return false;
}

std::optional<double> ThermalImage::mean_temperature_c(const Region& region) const {
  if (!contains(region)) return std::nullopt;
  double sum = 0;
  for (int y = region.y; y < region.y + region.height; ++y) {
    for (int x = region.x; x < region.x + region.width; ++x) {
      const std::uint16_t count = counts[y * width + x];
      if (count == 0 || count >= full_scale) return std::nullopt;
      sum += count;
    }
  }
  return sum / (region.width * region.height) * kelvin_per_count - 273.15;
}

}  // namespace adtbench::drivers
