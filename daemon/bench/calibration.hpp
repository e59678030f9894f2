#pragma once

#include "daemon/store/records.hpp"

namespace adtbench {

/// Returns the part of an image that is stored for a unit: the unit's region plus a margin.
drivers::Region area_around(const drivers::Region& region, const drivers::ThermalImage& image);

/// The temperature calibration, made from readings of unpowered units at three known temperatures. The lowest
/// and the highest temperature define a straight line that converts each camera pixel, and each unit's
/// forward voltage, to a temperature. The middle temperature is used to check these lines.
class Calibration {
 public:
  static constexpr int points = 3;

  explicit Calibration(const std::vector<CalibrationPoint>& known = {});

  void add(const CalibrationPoint& point);
  /// Returns the index of the next calibration temperature, or `points` if the calibration is complete.
  [[nodiscard]] int next() const { return next_; }

  /// Returns the area of the image around `region`. If the unit has been calibrated, each pixel is corrected
  /// with T = T1 + (T2 - T1) (Im - Im1) / (Im2 - Im1), where Im1 and Im2 are its readings at T1 and T2.
  [[nodiscard]] ImageRecord unit_image(const std::string& unit, const drivers::ThermalImage& image,
                                       const drivers::Region& region) const;
  [[nodiscard]] std::optional<double> surface_c(const std::string& unit, const drivers::ThermalImage& image,
                                                const drivers::Region& region) const;

  /// Returns the slope of the forward voltage at the sense current. The result is empty unless the voltage
  /// falls with temperature, as it does in a diode.
  [[nodiscard]] std::optional<double> volts_per_k(const std::string& unit) const;

  /// These two functions return the error of each method at the middle temperature. The result is empty if
  /// the method has no value at that temperature.
  [[nodiscard]] std::optional<double> camera_error_k(const std::string& unit,
                                                     const drivers::Region& region) const;
  [[nodiscard]] std::optional<double> junction_error_k(const std::string& unit) const;

 private:
  using Points = std::array<CalibrationPoint, points>;

  /// Returns null unless the unit has all three points.
  [[nodiscard]] const Points* points_of(const std::string& unit) const;

  std::map<std::string, Points> units_;
  int next_ = 0;
};

}  // namespace adtbench
