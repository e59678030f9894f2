#pragma once

#include <functional>

#include "analysis/processes/equivalent_time.hpp"

/// For the models that forecast the mean unit, and take the other units as scattered about it.
namespace adtbench::analysis {

/// The mean degradation of units that aged together, at up to 200 of their readouts.
///
/// It is the sum of the mean steps of the units that were read on both sides of each, so a unit that drops
/// out causes no step of its own.
struct MeanPath {
  explicit MeanPath(const std::vector<Path>& paths);

  [[nodiscard]] double age() const { return hours.back(); }
  /// Linear between the readouts.
  [[nodiscard]] double at(double when) const;

  std::vector<double> hours;
  std::vector<double> degradation;
};

/// Linear between the points, and level beyond them.
double interpolated(std::span<const double> x, std::span<const double> y, double at);

/// A forecast of the tested units' mean, with the distances to the ends of its 95 % interval.
struct MeanForecast {
  double value = 0;
  double below = 0;
  double above = 0;
  /// The same distance for the error of one readout, which a life does not depend on.
  double reading = 0;
};

/// `ahead` is asked for the last readout and later. Before that, the mean is as it was seen.
///
/// Each unit's distance from the mean follows a line, fitted to the last three quarters of the test. The
/// population is normal, with the variance of those lines less what measurement error adds to it. An interval
/// of a life holds the times at which the band of that percentile holds the threshold.
Summary summarise_mean(const std::vector<Path>& paths, const MeanPath& mean,
                       const std::function<MeanForecast(double hours)>& ahead, const FitOptions& options);

}  // namespace adtbench::analysis
