#include "analysis/numerics/trend.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {

Trend::Trend(std::span<const double> hours, std::span<const double> values, double exponent)
    : exponent(exponent), age(hours.back()) {
  constexpr std::array walk_ratios = {0.03, 0.3, 3.0, 30.0};
  const auto count = static_cast<double>(hours.size());
  const double mean_step = (age - hours[0]) / (count - 1);
  std::vector<double> basis;
  basis.reserve(hours.size());
  for (const double time : hours) basis.push_back(gain(time));

  std::array<double, walk_ratios.size()> log_weights{};
  std::array<std::array<double, 7>, walk_ratios.size()> fits{};
  for (std::size_t k = 0; k < walk_ratios.size(); ++k) {
    // All variances are relative to the variance of e. The first readout sets the initial level.
    double state_variance = 1;
    double y = values[0];
    double f = basis[0];
    double yy = 0;
    double yf = 0;
    double ff = 0;
    double log_determinant = 0;
    for (std::size_t j = 1; j < hours.size(); ++j) {
      const double innovation_variance =
          state_variance + walk_ratios[k] * (hours[j] - hours[j - 1]) / mean_step + 1;
      const double innovation_y = values[j] - y;
      const double innovation_f = basis[j] - f;
      yy += innovation_y * innovation_y / innovation_variance;
      yf += innovation_y * innovation_f / innovation_variance;
      ff += innovation_f * innovation_f / innovation_variance;
      log_determinant += std::log(innovation_variance);
      state_variance = 1 - 1 / innovation_variance;
      y += state_variance * innovation_y;
      f += state_variance * innovation_f;
    }
    const double slope = yf / ff;
    const double error = std::max(yy - slope * yf, 1e-14 * yy + 1e-200) / (count - 2);
    log_weights[k] = -(log_determinant + std::log(ff) + (count - 2) * std::log(error)) / 2;
    // The forecast is y + slope (gain - f), and the errors of y and of the slope are independent.
    fits[k] = {y - slope * f,  slope, error * (state_variance + f * f / ff),
               error / ff,     error, error * walk_ratios[k] * age / mean_step,
               -error * f / ff};
  }
  const std::vector<double> weights = shares_from_logs(log_weights);
  const std::array parts = {&level,
                            &rate,
                            &level_variance,
                            &rate_variance,
                            &readout_variance,
                            &walk_variance,
                            &level_rate_covariance};
  for (std::size_t k = 0; k < fits.size(); ++k) {
    for (std::size_t part = 0; part < parts.size(); ++part) *parts[part] += weights[k] * fits[k][part];
  }
}

double Trend::gain(double hours) const { return std::pow(hours / age, exponent) - 1; }

double Trend::variance_at(double hours) const {
  return level_variance + 2 * level_rate_covariance * gain(hours) + rate_variance * square(gain(hours)) +
         walk_variance * std::max(0.0, hours / age - 1);
}

}  // namespace adtbench::analysis
