#pragma once

#include <cmath>
#include <numbers>
#include <span>
#include <vector>

namespace adtbench::analysis {

inline constexpr double z_95 = 1.959963984540054;
/// The normal score of B10, but for its sign.
inline constexpr double z_b10 = 1.281551565544600;

inline double square(double value) { return value * value; }
inline double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

inline double normal_log_density(double residual, double variance) {
  return -(std::log(2 * std::numbers::pi * variance) + residual * residual / variance) / 2;
}

/// Unlike `std::lgamma`, it writes to no global.
inline double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

/// Φ(-z) exp(z²/2), which neither underflows nor overflows for a large z.
double scaled_tail(double z);

/// The half-width of a 95 % interval in standard errors, by Student's t.
double t_95(double degrees_of_freedom);

/// The inverse of `normal_cdf`.
double normal_score(double probability);

/// Weights that add up to one, from their logarithms.
std::vector<double> shares_from_logs(std::span<const double> logarithms);

double mean_of(std::span<const double> values);
/// With n - 1, and 0 for a single value.
double variance_of(std::span<const double> values);
double median_of(std::vector<double> values);
/// The standard deviation by the median absolute deviation from zero, which outliers do not move.
double robust_deviation(std::vector<double> residuals);

/// The least-squares line through points.
class Line {
 public:
  Line(std::span<const double> x, std::span<const double> y);

  [[nodiscard]] double at(double x) const { return intercept + slope * x; }
  /// Of the line at `x`, and of its slope. Both need three points.
  [[nodiscard]] double variance_at(double x) const;
  [[nodiscard]] double slope_variance() const { return residual_variance / x_squares_; }

  double intercept = 0;
  double slope = 0;
  double residual_variance = 0;
  double count = 0;

 private:
  double x_mean_ = 0;
  double x_squares_ = 0;
};

}  // namespace adtbench::analysis
