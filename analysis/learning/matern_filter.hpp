#pragma once

#include <array>

namespace adtbench::analysis {

/// Gaussian process regression over time, at a constant cost for each reading:
///
///     y(t) = a + b t + f(t) + e,    Cov(f(t), f(t + d)) = (1 + √3 d/ℓ) exp(-√3 d/ℓ)
///
/// With this Matérn kernel, (f, f') is a Markov process, so a Kalman filter is exact. The same filter is
/// applied to y and to the regressors 1 and t, which gives the trend a + b t by generalised least squares.
/// All variances are relative to the variance of f.
class MaternFilter {
 public:
  struct Prediction {
    double mean = 0;
    double variance = 0;
  };

  /// `rough_slope` only improves the numerical accuracy. It is subtracted from the readings first, so that
  /// the residuals from a steep trend are not lost in rounding errors.
  MaternFilter(double length, double noise_variance, double rough_slope);

  /// Adds a reading. The readings must be added in order of time.
  void add(double time, double value);

  // The following functions need readings at two different times.

  /// Predicts only the trend a + b t.
  [[nodiscard]] Prediction trend(double time) const;
  /// Predicts a + b t + f(t). The time must not be before the last reading.
  [[nodiscard]] Prediction predict(double time) const;
  /// Returns r'K⁻¹r, where r is the residuals from the trend and K is the covariance matrix of the readings.
  [[nodiscard]] double residual_squares() const;
  /// The log-determinants of K and of the information matrix of the trend.
  [[nodiscard]] double log_determinant() const { return log_determinant_; }
  [[nodiscard]] double trend_log_determinant() const;

 private:
  /// One value for each filtered series: y, 1 and t.
  using Columns = std::array<double, 3>;

  /// The state is f and f'/λ, where λ = √3/ℓ. Before the first reading, the two are independent and each has
  /// a variance of 1.
  struct State {
    Columns value{};
    Columns slope{};
    double value_variance = 1;
    double covariance = 0;
    double slope_variance = 1;
  };

  [[nodiscard]] State at(double time) const;
  [[nodiscard]] double trend_determinant() const;
  [[nodiscard]] Prediction combination(double of_intercept, double of_slope) const;

  double rate_;
  double noise_variance_;
  double rough_slope_;
  double time_ = 0;
  State state_;
  std::array<Columns, 3> products_{};
  double log_determinant_ = 0;
};

}  // namespace adtbench::analysis
