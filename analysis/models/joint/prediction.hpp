#pragma once

#include "analysis/models/joint/fitted_test.hpp"

namespace adtbench::analysis::joint {

/// Lives and forecasts at one condition.
///
/// At a tested condition the path is that cohort's own, with its departure. Far from all of them, it is the
/// common path with a new departure. Within about 5 K of a tested one, it is a mixture of the two.
class Prediction {
 public:
  /// It keeps a reference to the test.
  Prediction(const FittedTest& test, const Condition& condition);

  [[nodiscard]] std::vector<LifeSample> lives(double failure_level) const;
  [[nodiscard]] Forecast forecast(double hours) const;
  /// Of the mean degradation, per hour.
  [[nodiscard]] Estimate slope(double hours) const;

  [[nodiscard]] const StressTerms& terms() const { return terms_; }
  /// The cohort that was tested at the condition, if there is one.
  [[nodiscard]] std::optional<std::size_t> tested_cohort() const;
  /// The hours at the condition for which x = 1.
  [[nodiscard]] double full_hours(const Draw& draw) const;

 private:
  struct Point {
    /// Of the tested units.
    double mean = 0;
    /// The part of it in which units differ.
    double ageing = 0;
  };

  /// The path of one draw.
  struct Path {
    [[nodiscard]] Point at(double hours) const;
    [[nodiscard]] Point within_test(double x) const;
    [[nodiscard]] double future_rate() const;

    const FittedTest* test = nullptr;
    const Draw* draw = nullptr;
    std::span<const double> random{};
    /// The cohort whose own path this is.
    std::optional<std::size_t> cohort{};
    /// Of the exposure x, and of the early change, per hour.
    double speed = 0;
    double early_speed = 0;
    double early_change = 0;
    double extrapolation_power = 1;
    /// Beyond x = 1, the curve rises at least by this for each unit of x.
    double least_slope = 0;
    /// After the cohort's last readout, as a multiple of the common curve's.
    double rate = 1;
    double units = 1;
    /// The mean amplitude of the population over that of the tested units.
    double population = 1;
  };

  /// The distance from the mean of the unit with this normal score of life.
  [[nodiscard]] double unit_offset(const Point& point, double amplitude, double score) const;
  [[nodiscard]] AmplitudeQuantiles amplitudes(const Path& path) const;
  [[nodiscard]] LifeSample life(const Path& path, double level) const;

  const FittedTest& test_;
  StressTerms terms_;
  std::optional<std::size_t> nearest_;
  /// From 1 at a tested level to 0 far from it.
  double nearness_ = 0;
  std::vector<Path> paths_;
};

}  // namespace adtbench::analysis::joint
