#include "analysis/numerics/life_samples.hpp"

#include <algorithm>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

template <typename Figure>
Estimate estimate_of(std::span<const LifeSample> samples, const Figure& figure) {
  std::vector<std::pair<double, double>> points;
  points.reserve(samples.size());
  for (const LifeSample& sample : samples) points.emplace_back(figure(sample), sample.weight);
  return weighted_estimate(std::move(points));
}

double log_mean_life(const LifeSample& sample) {
  // Integrate over the fraction of failed units with the trapezoidal rule, using the geometric mean within
  // each step.
  double sum =
      normal_cdf(life_scores[0]) * (std::exp(sample.log_hours.front()) + std::exp(sample.log_hours.back()));
  for (std::size_t i = 1; i < life_scores.size(); ++i)
    sum += (normal_cdf(life_scores[i]) - normal_cdf(life_scores[i - 1])) *
           std::exp((sample.log_hours[i] + sample.log_hours[i - 1]) / 2);
  return std::log(sum);
}

/// Returns the logarithm of the lifetime that is `z` standard errors away from the estimate.
double shifted_log_hours(const Estimate& hours, double z) {
  const Interval interval = hours.interval.value_or(Interval{hours.value, hours.value});
  const double end =
      std::clamp(z < 0 ? interval.lower : interval.upper, 1e-6 * hours.value, 1e6 * hours.value);
  return std::log(hours.value) + std::log(end / hours.value) * std::abs(z) / z_95;
}

}  // namespace

double LifeSample::failure_probability(double log_time) const {
  const auto i = static_cast<std::size_t>(
      std::upper_bound(log_hours.begin() + 1, log_hours.end() - 1, log_time) - log_hours.begin());
  // If most units never fail, the first segment is very wide. Its width is limited when extrapolating to
  // earlier times, because otherwise the few failures would be spread back to the start of the test.
  const double width =
      std::clamp(log_hours[i] - log_hours[i - 1], 1e-9, log_time < log_hours[0] ? 1.0 : HUGE_VAL);
  return normal_cdf(std::lerp(life_scores[i - 1], life_scores[i], (log_time - log_hours[i - 1]) / width));
}

double weighted_quantile(std::span<const std::pair<double, double>> points, double probability) {
  double total = 0;
  for (const auto& point : points) total += point.second;
  double remaining = probability * total - points[0].second / 2;
  for (std::size_t i = 1; i < points.size(); ++i) {
    const double step = (points[i - 1].second + points[i].second) / 2;
    if (remaining < step)
      return std::lerp(points[i - 1].first, points[i].first, std::max(0.0, remaining) / step);
    remaining -= step;
  }
  return points.back().first;
}

Estimate weighted_estimate(std::vector<std::pair<double, double>> points) {
  std::erase_if(points, [](const auto& point) { return std::isnan(point.first); });
  if (points.empty()) return {NAN};
  std::ranges::sort(points);
  return {weighted_quantile(points, 0.5),
          Interval{weighted_quantile(points, 0.025), weighted_quantile(points, 0.975)}};
}

Lifetimes lifetimes_from(std::span<const LifeSample> samples) {
  const auto hours = [&](const auto& figure) {
    return mapped(estimate_of(samples, figure), [](double logarithm) { return std::exp(logarithm); });
  };
  return {hours([](const LifeSample& each) { return each.log_hours[b10_score]; }),
          hours([](const LifeSample& each) { return each.log_hours[b50_score]; }), hours(log_mean_life)};
}

std::function<double(double)> median_failure_probability(std::span<const LifeSample> samples) {
  LifeSample median;
  for (std::size_t i = 0; i < life_scores.size(); ++i)
    median.log_hours[i] =
        estimate_of(samples, [i](const LifeSample& each) { return each.log_hours[i]; }).value;
  return [median](double hours) { return hours > 0 ? median.failure_probability(std::log(hours)) : 0; };
}

std::vector<LifeSample> samples_from(const Lifetimes& life) {
  constexpr int count = 400;
  std::vector<LifeSample> samples(count);
  for (int k = 0; k < count; ++k) {
    const double z = normal_score((k + 0.5) / count);
    const double b10 = shifted_log_hours(life.b10.value(), z);
    const double b50 = std::max(b10, shifted_log_hours(life.typical(), z));
    for (std::size_t i = 0; i < life_scores.size(); ++i)
      samples[k].log_hours[i] = b50 + (b50 - b10) * life_scores[i] / z_b10;
  }
  return samples;
}

}  // namespace adtbench::analysis
