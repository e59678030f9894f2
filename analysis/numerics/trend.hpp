#pragma once

#include <span>

namespace adtbench::analysis {

/// A mean path as y = level + rate (t/T)^b + w + e, where T is its last time. Each readout has an error e,
/// and w is a random walk. So the forecast starts from the last readouts as far as they are to be believed.
///
/// A Kalman filter on y and on (t/T)^b gives the generalised least squares. A few readouts cannot tell w from
/// e, so four ratios of their variances are averaged by their restricted likelihoods.
struct Trend {
  /// It needs three points.
  Trend(std::span<const double> hours, std::span<const double> values, double exponent);

  [[nodiscard]] double gain(double hours) const;
  [[nodiscard]] double at(double hours) const { return level + rate * gain(hours); }
  /// Without e.
  [[nodiscard]] double variance_at(double hours) const;

  double exponent;
  double age;
  /// At T.
  double level = 0;
  double rate = 0;
  double level_variance = 0;
  double rate_variance = 0;
  double readout_variance = 0;
  /// That w gains in a time T.
  double walk_variance = 0;
  double level_rate_covariance = 0;
};

}  // namespace adtbench::analysis
