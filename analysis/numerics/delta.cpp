#include "analysis/numerics/delta.hpp"

#include <algorithm>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {

Delta::Delta(const Maximum& maximum, double degrees_of_freedom)
    : maximum_(maximum), t_(t_95(degrees_of_freedom)) {}

// A standard deviation is the absolute value of a parameter, so it has a corner at zero. Only a one-sided
// slope is meaningful there.
double Delta::variance(const Function& function, bool one_sided) const {
  const auto& covariance = maximum_.covariance;
  const double centre = one_sided ? function(maximum_.at) : 0;
  std::vector<double> slope;
  slope.reserve(covariance.size());
  for (std::size_t i = 0; i < covariance.size(); ++i) {
    const double step = std::clamp(0.01 * std::sqrt(covariance[i][i]), 1e-9, 1e-3);
    std::vector<double> at = maximum_.at;
    at[i] += step;
    const double above = function(at);
    at[i] -= 2 * step;
    const double below = function(at);
    const double outward = above > below ? above - centre : centre - below;
    slope.push_back((one_sided ? outward : (above - below) / 2) / step);
  }
  double sum = 0;
  for (std::size_t i = 0; i < slope.size(); ++i) {
    for (std::size_t j = 0; j < slope.size(); ++j) sum += slope[i] * covariance[i][j] * slope[j];
  }
  return sum < 0 ? 0 : sum;
}

Estimate Delta::around(double value, double variance) const {
  if (maximum_.covariance.empty()) return {value};
  return {value, Interval{value - t_ * std::sqrt(variance), value + t_ * std::sqrt(variance)}};
}

Estimate Delta::estimate(const Function& function, Range range) const {
  const double value = function(maximum_.at);
  if (maximum_.covariance.empty()) return {value};
  if (range == Range::positive) {
    const double ratio = std::exp(t_ * std::sqrt(variance([&](auto at) { return std::log(function(at)); })));
    return {value, Interval{value / ratio, value * ratio}};
  }
  Estimate result = around(value, variance(function, range == Range::not_negative));
  if (range == Range::not_negative) {
    result.interval->lower = std::max(0.0, result.interval->lower);
    // If the maximum is at zero, the optimiser comes close to it but never reaches it exactly.
    if (value < 1e-3 * result.interval->upper) result.value = 0;
  }
  return result;
}

}  // namespace adtbench::analysis
