#pragma once

#include <span>

namespace adtbench::analysis {

/// Fits a trend to a mean degradation path:
///
///     y = level + rate ((t/T)^b - 1) + w + e
///
/// T is the time of the last readout (`age`), b is `exponent`, w is a random walk, and e is the error of each
/// readout. Because of the random walk, the forecast starts from the last readouts, to the extent that their
/// errors allow.
///
/// A Kalman filter, applied to y and to (t/T)^b, gives the generalised least-squares fit. A few readouts are
/// not enough to distinguish w from e. So the fit is made for four ratios of their variances, and the results
/// are averaged with their restricted likelihoods as weights.
struct Trend {
  /// The fit needs at least three points.
  Trend(std::span<const double> hours, std::span<const double> values, double exponent);

  /// Returns (t/T)^b - 1 for t = `hours`.
  [[nodiscard]] double gain(double hours) const;
  [[nodiscard]] double at(double hours) const { return level + rate * gain(hours); }
  /// Returns the variance of the forecast, without the readout error e.
  [[nodiscard]] double variance_at(double hours) const;

  double exponent;
  double age;
  /// The level at the time T.
  double level = 0;
  double rate = 0;
  double level_variance = 0;
  double rate_variance = 0;
  double readout_variance = 0;
  /// The variance that the random walk w accumulates over a time T.
  double walk_variance = 0;
  double level_rate_covariance = 0;
};

}  // namespace adtbench::analysis
