#pragma once

#include <array>

namespace adtbench::analysis {

/// Gaussian-process regression over time, at a constant cost for each reading:
///
///     y(t) = a + b t + f(t) + e,    Cov(f(t), f(t + d)) = (1 + √3 d/ℓ) exp(-√3 d/ℓ)
///
/// This Matérn kernel makes (f, f') a Markov process, so a Kalman filter is exact. Filtering the columns 1
/// and t beside y gives the trend by generalised least squares. All variances are in units of that of f.
class MaternFilter {
 public:
  struct Prediction {
    double mean = 0;
    double variance = 0;
  };

  /// `rough_slope` changes no result. It is taken off first, so that a steep trend does not drown the
  /// residuals in rounding.
  MaternFilter(double length, double noise_variance, double rough_slope);

  /// In order of time.
  void add(double time, double value);

  // These need readings at two times.

  /// Of the line alone.
  [[nodiscard]] Prediction trend(double time) const;
  /// Of the line and f together, at or after the last reading.
  [[nodiscard]] Prediction predict(double time) const;
  /// r'K⁻¹r, for the residuals from the trend.
  [[nodiscard]] double residual_squares() const;
  /// Of K, and of the information about the trend.
  [[nodiscard]] double log_determinant() const { return log_determinant_; }
  [[nodiscard]] double trend_log_determinant() const;

 private:
  /// Over y, 1 and t.
  using Columns = std::array<double, 3>;

  /// f and f'/λ with λ = √3/ℓ, which are independent and of variance 1 before any reading.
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
