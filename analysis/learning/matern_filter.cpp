#include "analysis/learning/matern_filter.hpp"

#include <algorithm>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {

MaternFilter::MaternFilter(double length, double noise_variance, double rough_slope)
    : rate_(std::numbers::sqrt3 / length), noise_variance_(noise_variance), rough_slope_(rough_slope) {}

// The prediction step. With the transition matrix A = exp(-d) [1+d, d; -d, 1-d], the covariance P becomes I +
// A (P - I) A'.
MaternFilter::State MaternFilter::at(double time) const {
  const double d = rate_ * std::max(0.0, time - time_);
  const double decay = std::exp(-d);
  const double a = decay * (1 + d);
  const double b = decay * d;
  const double c = decay * (1 - d);
  State next;
  for (std::size_t i = 0; i < next.value.size(); ++i) {
    next.value[i] = a * state_.value[i] + b * state_.slope[i];
    next.slope[i] = c * state_.slope[i] - b * state_.value[i];
  }
  const double p = state_.value_variance - 1;
  const double q = state_.covariance;
  const double r = state_.slope_variance - 1;
  next.value_variance = 1 + a * a * p + 2 * a * b * q + b * b * r;
  next.covariance = (a * c - b * b) * q + b * (c * r - a * p);
  next.slope_variance = 1 + b * b * p - 2 * b * c * q + c * c * r;
  return next;
}

void MaternFilter::add(double time, double value) {
  state_ = at(time);
  time_ = time;
  const double variance = state_.value_variance + noise_variance_;
  const double precision = 1 / variance;
  const Columns innovation = {value - rough_slope_ * time - state_.value[0], 1 - state_.value[1],
                              time - state_.value[2]};
  for (std::size_t i = 0; i < innovation.size(); ++i) {
    const double weighted = innovation[i] * precision;
    for (std::size_t j = i; j < innovation.size(); ++j) products_[i][j] += weighted * innovation[j];
    state_.value[i] += state_.value_variance * weighted;
    state_.slope[i] += state_.covariance * weighted;
  }
  state_.slope_variance -= square(state_.covariance) * precision;
  state_.covariance *= noise_variance_ * precision;
  state_.value_variance *= noise_variance_ * precision;
  log_determinant_ += std::log(variance);
}

double MaternFilter::trend_determinant() const {
  return products_[1][1] * products_[2][2] - square(products_[1][2]);
}

double MaternFilter::trend_log_determinant() const { return std::log(trend_determinant()); }

MaternFilter::Prediction MaternFilter::combination(double of_intercept, double of_slope) const {
  const double first = (products_[2][2] * of_intercept - products_[1][2] * of_slope) / trend_determinant();
  const double second = (products_[1][1] * of_slope - products_[1][2] * of_intercept) / trend_determinant();
  return {first * products_[0][1] + second * products_[0][2], first * of_intercept + second * of_slope};
}

MaternFilter::Prediction MaternFilter::trend(double time) const {
  const Prediction rest = combination(1, time);
  return {rough_slope_ * time + rest.mean, rest.variance};
}

MaternFilter::Prediction MaternFilter::predict(double time) const {
  const State state = at(time);
  const Prediction rest = combination(1 - state.value[1], time - state.value[2]);
  return {rough_slope_ * time + state.value[0] + rest.mean, state.value_variance + rest.variance};
}

double MaternFilter::residual_squares() const {
  return std::max(0.0, products_[0][0] - combination(products_[0][1], products_[0][2]).mean);
}

}  // namespace adtbench::analysis
