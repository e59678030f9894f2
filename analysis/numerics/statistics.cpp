#include "analysis/numerics/statistics.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <numeric>

namespace adtbench::analysis {

double scaled_tail(double z) {
  if (z < 30) return normal_cdf(-z) * std::exp(z * z / 2);
  const double s = 1 / (z * z);
  return (1 - s * (1 - 3 * s * (1 - 5 * s))) / (z * std::sqrt(2 * std::numbers::pi));
}

double t_95(double degrees_of_freedom) {
  return quantile(boost::math::students_t_distribution<double>(std::max(1.0, degrees_of_freedom)), 0.975);
}

double normal_score(double probability) {
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability);
}

std::vector<double> shares_from_logs(std::span<const double> logarithms) {
  const double highest = std::ranges::max(logarithms);
  std::vector<double> shares;
  for (const double each : logarithms) shares.push_back(std::exp(each - highest));
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= total;
  return shares;
}

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double variance_of(std::span<const double> values) {
  const double mean = mean_of(values);
  double sum = 0;
  for (const double value : values) sum += square(value - mean);
  return sum / std::max(1.0, static_cast<double>(values.size()) - 1);
}

double median_of(std::vector<double> values) {
  if (values.empty()) return NAN;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return values.size() % 2 == 1 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

double robust_deviation(std::vector<double> residuals) {
  for (double& residual : residuals) residual = std::abs(residual);
  return 1.4826 * median_of(std::move(residuals));
}

Line::Line(std::span<const double> x, std::span<const double> y)
    : count(static_cast<double>(x.size())), x_mean_(mean_of(x)) {
  const double y_mean = mean_of(y);
  for (const double each : x) x_squares_ += square(each - x_mean_);
  for (std::size_t i = 0; i < x.size(); ++i) slope += (x[i] - x_mean_) * (y[i] - y_mean) / x_squares_;
  intercept = y_mean - slope * x_mean_;
  for (std::size_t i = 0; i < x.size(); ++i) residual_variance += square(y[i] - at(x[i])) / (count - 2);
}

double Line::variance_at(double x) const {
  return residual_variance / count + slope_variance() * square(x - x_mean_);
}

}  // namespace adtbench::analysis
