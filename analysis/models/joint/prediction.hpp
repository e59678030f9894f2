#pragma once

#include "analysis/models/joint/posterior_fit.hpp"

namespace adtbench::analysis::joint {

/// Lifetimes and forecasts at one condition.
///
/// At a tested condition, the path is that of the group that was tested there, including its deviation from
/// the common path. Far from all tested conditions, the path is the common path with the random deviation of
/// a new group. Within about 5 K of a tested condition, the result is a mixture of the two.
class Prediction {
 public:
  /// The prediction keeps a reference to `test`.
  Prediction(const PosteriorFit& test, const Condition& condition);

  [[nodiscard]] std::vector<LifeSample> lives(double failure_level) const;
  [[nodiscard]] Forecast forecast(double hours) const;
  /// The slope of the mean degradation, per hour.
  [[nodiscard]] Estimate slope(double hours) const;

  [[nodiscard]] const StressTerms& terms() const { return terms_; }
  /// The group that was tested at the condition, if there is such a group.
  [[nodiscard]] std::optional<std::size_t> tested_cohort() const;
  /// The exposure x = 1, expressed in hours at the condition.
  [[nodiscard]] double full_hours(const ModelSample& sample) const;

 private:
  struct Point {
    /// The mean of the tested units.
    double mean = 0;
    /// The part of the mean that is ageing. Each unit has its own factor on this part.
    double ageing = 0;
  };

  /// The path for one posterior sample.
  struct Path {
    [[nodiscard]] Point at(double hours) const;
    [[nodiscard]] Point within_test(double x) const;
    [[nodiscard]] double future_rate() const;

    const PosteriorFit* test = nullptr;
    const ModelSample* sample = nullptr;
    std::span<const double> random{};
    /// The tested group that this path follows. It is empty for the path of a new group.
    std::optional<std::size_t> cohort{};
    /// The increase of the exposure x per hour, and the rate constant of the early change per hour.
    double speed = 0;
    double early_speed = 0;
    double early_change = 0;
    double extrapolation_power = 1;
    /// The minimum slope of the curve with respect to x, for x > 1.
    double min_slope = 0;
    /// The rate after the group's last readout, as a multiple of the rate of the common curve.
    double rate = 1;
    double units = 1;
    /// The mean amplitude of the population divided by the mean amplitude of the tested units.
    double population = 1;
  };

  /// The distance of a unit from the mean. `score` is the normal score of the unit's lifetime.
  [[nodiscard]] double unit_offset(const Point& point, double amplitude, double score) const;
  [[nodiscard]] AmplitudeQuantiles amplitudes(const Path& path) const;
  [[nodiscard]] LifeSample life(const Path& path, double level) const;

  const PosteriorFit& test_;
  StressTerms terms_;
  std::optional<std::size_t> nearest_;
  /// This is 1 at a tested level, and falls to 0 far from all tested levels.
  double nearness_ = 0;
  std::vector<Path> paths_;
};

}  // namespace adtbench::analysis::joint
