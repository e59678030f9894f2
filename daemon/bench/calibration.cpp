#include "daemon/bench/calibration.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/exposure.hpp"

namespace adtbench {
namespace {

using analysis::zero_celsius_k;
using drivers::Region;
using drivers::ThermalImage;

constexpr int margin = 8;

/// Returns the region in the coordinates of the area around it.
Region inside(const Region& region) {
  return {std::min(region.x, margin), std::min(region.y, margin), region.width, region.height};
}

/// Returns NaN for a pixel that hardly responded to the change of temperature.
double corrected_c(const CalibrationPoint& low, const CalibrationPoint& high, std::size_t pixel,
                   double seen_c) {
  constexpr double min_gain = 0.02;
  const double gain = (high.pixels_c[pixel] - low.pixels_c[pixel]) / (high.temperature_c - low.temperature_c);
  return gain > min_gain ? low.temperature_c + (seen_c - low.pixels_c[pixel]) / gain : NAN;
}

}  // namespace

Region area_around(const Region& region, const ThermalImage& image) {
  const int x = std::max(0, region.x - margin);
  const int y = std::max(0, region.y - margin);
  return {x, y, std::min(image.width, region.x + region.width + margin) - x,
          std::min(image.height, region.y + region.height + margin) - y};
}

Calibration::Calibration(const std::vector<CalibrationPoint>& known) {
  for (const CalibrationPoint& point : known) add(point);
}

void Calibration::add(const CalibrationPoint& point) {
  units_[point.unit].at(point.point) = point;
  next_ = std::max(next_, point.point + 1);
}

const Calibration::Points* Calibration::points_of(const std::string& unit) const {
  const auto found = units_.find(unit);
  return found != units_.end() && std::ranges::count(found->second, unit, &CalibrationPoint::unit) == points
             ? &found->second
             : nullptr;
}

ImageRecord Calibration::unit_image(const std::string& unit, const ThermalImage& image,
                                    const Region& region) const {
  ImageRecord record{unit, area_around(region, image), image.kelvin_per_count};
  for (int row = record.area.y; row < record.area.y + record.area.height; ++row) {
    const auto first = image.counts.begin() + row * image.width + record.area.x;
    record.counts.insert(record.counts.end(), first, first + record.area.width);
  }
  const Points* at = points_of(unit);
  if (at == nullptr || (*at)[0].pixels_c.empty()) return record;
  // If the region was changed in the bench file, the calibration is for another area and cannot be used.
  const bool fits = (*at)[0].area == record.area && (*at)[2].area == record.area;
  record.kelvin_per_count = 0.02;
  for (std::size_t i = 0; i < record.counts.size(); ++i) {
    const std::uint16_t raw = record.counts[i];
    const double celsius =
        fits && raw > 0 && raw < image.full_scale
            ? corrected_c((*at)[0], (*at)[2], i, raw * image.kelvin_per_count - zero_celsius_k)
            : NAN;
    const double count = std::round((celsius + zero_celsius_k) / record.kelvin_per_count);
    record.counts[i] = count > 0 && count < UINT16_MAX ? static_cast<std::uint16_t>(count) : 0;
  }
  return record;
}

std::optional<double> Calibration::surface_c(const std::string& unit, const ThermalImage& image,
                                             const Region& region) const {
  if (!image.mean_temperature_c(region)) return std::nullopt;
  const ImageRecord record = unit_image(unit, image, region);
  return ThermalImage{record.area.width, record.area.height, record.kelvin_per_count, UINT16_MAX,
                      record.counts}
      .mean_temperature_c(inside(region));
}

std::optional<double> Calibration::volts_per_k(const std::string& unit) const {
  const Points* at = points_of(unit);
  if (at == nullptr || !(*at)[0].sense_voltage_v || !(*at)[2].sense_voltage_v) return std::nullopt;
  const double slope = (*(*at)[2].sense_voltage_v - *(*at)[0].sense_voltage_v) /
                       ((*at)[2].temperature_c - (*at)[0].temperature_c);
  return slope < -1e-4 && std::isfinite(slope) ? std::optional(slope) : std::nullopt;
}

std::optional<double> Calibration::camera_error_k(const std::string& unit, const Region& region) const {
  const Points* at = points_of(unit);
  if (at == nullptr) return std::nullopt;
  const auto& [low, middle, high] = *at;
  const Region own = inside(region);
  if (middle.pixels_c.empty() || low.area != middle.area || high.area != middle.area ||
      own.x + own.width > middle.area.width || own.y + own.height > middle.area.height)
    return std::nullopt;
  double sum = 0;
  for (int y = own.y; y < own.y + own.height; ++y) {
    for (int x = own.x; x < own.x + own.width; ++x)
      sum += corrected_c(low, high, y * middle.area.width + x, middle.pixels_c[y * middle.area.width + x]);
  }
  return std::isfinite(sum) ? std::optional(sum / (own.width * own.height) - middle.temperature_c)
                            : std::nullopt;
}

std::optional<double> Calibration::junction_error_k(const std::string& unit) const {
  const std::optional<double> slope = volts_per_k(unit);
  if (!slope || !(*points_of(unit))[1].sense_voltage_v) return std::nullopt;
  const auto& [low, middle, high] = *points_of(unit);
  return low.temperature_c + (*middle.sense_voltage_v - *low.sense_voltage_v) / *slope - middle.temperature_c;
}

}  // namespace adtbench
