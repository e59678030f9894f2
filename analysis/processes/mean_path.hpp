#pragma once

#include <functional>

#include "analysis/processes/equivalent_time.hpp"

/// Support for the models that forecast the mean of the units, and that treat each unit as scattered around
/// this mean.
namespace adtbench::analysis {

/// The mean degradation of units that aged together, at up to 200 of their readouts.
///
/// The path is the cumulative sum of mean steps. Each mean uses only the units that were read at both ends of
/// the step. So a unit that leaves the test does not cause a step in the mean.
struct MeanPath {
  explicit MeanPath(const std::vector<Path>& paths);

  [[nodiscard]] double age() const { return hours.back(); }
  /// Returns the mean degradation at a time, by linear interpolation between the readouts.
  [[nodiscard]] double at(double when) const;

  std::vector<double> hours;
  std::vector<double> degradation;
};

/// Interpolates linearly between the points. Outside their range, it returns the first or the last value.
double interpolated(std::span<const double> x, std::span<const double> y, double at);

/// A forecast of the tested units' mean, with the distances to the ends of its 95 % interval.
struct MeanForecast {
  double value = 0;
  double below = 0;
  double above = 0;
  /// The half-width of the 95 % interval for the error of one readout. This error does not affect a lifetime.
  double reading = 0;
};

/// Calculates lifetimes and forecasts from a forecast of the mean. `ahead` is called only for the time of the
/// last readout and for later times. For earlier times, the observed mean is used.
///
/// A line is fitted to each unit's distance from the mean, over the last three quarters of the test. The
/// population is taken as normal. Its variance is the variance of these lines, minus the part that is due to
/// measurement error. The interval of a lifetime consists of the times at which the confidence band of that
/// percentile contains the threshold.
Summary summarise_mean(const std::vector<Path>& paths, const MeanPath& mean,
                       const std::function<MeanForecast(double hours)>& ahead, const FitOptions& options);

}  // namespace adtbench::analysis
