#pragma once

#include "daemon/store/records.hpp"

namespace adtbench {

/// The part of an image that is kept of a unit: its region and a margin.
drivers::Region area_around(const drivers::Region& region, const drivers::ThermalImage& image);

/// What unpowered units read at three known temperatures. The lowest and the highest give each pixel of the
/// camera, and each unit's forward voltage, a straight line to temperature. The one between checks them.
class Calibration {
 public:
  static constexpr int points = 3;

  explicit Calibration(const std::vector<CalibrationPoint>& known = {});

  void add(const CalibrationPoint& point);
  /// The index of the next temperature, which is `points` after the last.
  [[nodiscard]] int next() const { return next_; }

  /// The area around a region within the image, corrected if the unit has been calibrated:
  /// T = T1 + (T2 - T1) (Im - Im1) / (Im2 - Im1), for each pixel.
  [[nodiscard]] ImageRecord picture(const std::string& unit, const drivers::ThermalImage& image,
                                    const drivers::Region& region) const;
  [[nodiscard]] std::optional<double> surface_c(const std::string& unit, const drivers::ThermalImage& image,
                                                const drivers::Region& region) const;

  /// Of the forward voltage at the sense current. Empty unless it falls with temperature, as a diode's does.
  [[nodiscard]] std::optional<double> volts_per_k(const std::string& unit) const;

  /// By how much each method misses the middle temperature. Empty if it has no value there.
  [[nodiscard]] std::optional<double> camera_error_k(const std::string& unit,
                                                     const drivers::Region& region) const;
  [[nodiscard]] std::optional<double> junction_error_k(const std::string& unit) const;

 private:
  using Points = std::array<CalibrationPoint, points>;

  /// Null unless it has all three.
  [[nodiscard]] const Points* of(const std::string& unit) const;

  std::map<std::string, Points> units_;
  int next_ = 0;
};

}  // namespace adtbench
