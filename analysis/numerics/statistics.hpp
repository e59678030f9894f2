#pragma once

#include <cmath>
#include <numbers>
#include <span>
#include <vector>

namespace adtbench::analysis {

inline constexpr double z_95 = 1.959963984540054;
/// The absolute value of the normal score of B10: Φ(-z_b10) = 0.1.
inline constexpr double z_b10 = 1.281551565544600;

inline double square(double value) { return value * value; }
inline double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

inline double normal_log_density(double residual, double variance) {
  return -(std::log(2 * std::numbers::pi * variance) + residual * residual / variance) / 2;
}

/// Returns ln Γ(x). Unlike `std::lgamma`, it does not write to a global variable, so it is thread-safe.
inline double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

/// Returns Φ(-z) exp(z²/2), without underflow or overflow for a large z.
double scaled_tail(double z);

/// Returns the half-width of a 95 % interval in standard errors, from Student's t distribution.
double t_95(double degrees_of_freedom);

/// The inverse of `normal_cdf`.
double normal_score(double probability);

/// Converts the logarithms of weights into weights that add up to one.
std::vector<double> shares_from_logs(std::span<const double> logarithms);

double mean_of(std::span<const double> values);
/// Returns the sample variance, with the divisor n - 1. Returns 0 for a single value.
double variance_of(std::span<const double> values);
double median_of(std::vector<double> values);
/// Estimates the standard deviation from the median absolute deviation from zero. Outliers have little effect
/// on this estimate.
double robust_deviation(std::vector<double> residuals);

/// The least-squares line through points.
class Line {
 public:
  Line(std::span<const double> x, std::span<const double> y);

  [[nodiscard]] double at(double x) const { return intercept + slope * x; }
  /// These return the variance of the line's value at `x`, and the variance of its slope. Both need at least
  /// three points.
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
