#include "analysis/processes/drift_filter.hpp"

#include <Eigen/LU>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

using Eigen::Matrix2d;
using Eigen::Vector2d;

Vector2d mean(const DriftModel::State& state) { return {state.level, state.rate}; }

Matrix2d covariance(const DriftModel::State& state) {
  return Matrix2d{{state.level_variance, state.covariance}, {state.covariance, state.rate_variance}};
}

}  // namespace

DriftModel::State DriftModel::start() const { return {0, drift, square(noise), 0, square(spread)}; }

DriftModel::State DriftModel::advanced(const State& state, double hours) const {
  const double predicted_covariance = state.covariance + hours * state.rate_variance;
  return {state.level + hours * state.rate, state.rate,
          state.level_variance + hours * (state.covariance + predicted_covariance + square(sigma)),
          predicted_covariance, state.rate_variance + hours * square(drift_walk)};
}

double DriftModel::observe(State& state, const Step& step) const {
  const State prior = advanced(state, step.hours);
  const double variance = prior.level_variance + square(noise);
  const double innovation = step.reading - prior.level;
  const double prior_weight = square(noise) / variance;
  state = {prior.level + prior.level_variance / variance * innovation,
           prior.rate + prior.covariance / variance * innovation, prior.level_variance * prior_weight,
           prior.covariance * prior_weight, prior.rate_variance - square(prior.covariance) / variance};
  return normal_log_density(innovation, variance);
}

double DriftModel::log_likelihood(std::span<const std::vector<Step>> units) const {
  double sum = 0;
  for (const auto& steps : units) {
    State state = start();
    for (const Step& step : steps) sum += observe(state, step);
  }
  return sum;
}

DriftModel DriftModel::improved(std::span<const std::vector<Step>> units) const {
  Vector2d disturbances = Vector2d::Zero();
  double errors = 0;
  double step_count = 0;
  double rates = 0;
  double rate_squares = 0;
  for (const auto& steps : units) {
    std::vector<State> filtered = {start()};
    for (const Step& step : steps) observe(filtered.emplace_back(State(filtered.back())), step);
    Vector2d later = mean(filtered.back());
    Matrix2d later_covariance = covariance(filtered.back());
    for (std::size_t k = steps.size(); k-- > 0;) {
      errors += square(steps[k].reading - later[0]) + later_covariance(0, 0);
      const Matrix2d transition{{1, steps[k].hours}, {0, 1}};
      const State prior = advanced(filtered[k], steps[k].hours);
      const Matrix2d gain = covariance(filtered[k]) * transition.transpose() * covariance(prior).inverse();
      const Vector2d earlier = mean(filtered[k]) + gain * (later - mean(prior));
      const Matrix2d earlier_covariance =
          covariance(filtered[k]) + gain * (later_covariance - covariance(prior)) * gain.transpose();
      const Matrix2d scatter = later_covariance - 2 * transition * gain * later_covariance +
                               transition * earlier_covariance * transition.transpose();
      disturbances += ((later - transition * earlier).cwiseAbs2() + scatter.diagonal()) / steps[k].hours;
      later = earlier;
      later_covariance = earlier_covariance;
    }
    errors += square(later[0]) + later_covariance(0, 0);
    rates += later[1];
    rate_squares += square(later[1]) + later_covariance(1, 1);
    step_count += static_cast<double>(steps.size());
  }
  const auto count = static_cast<double>(units.size());
  return {rates / count, std::sqrt(rate_squares / count - square(rates / count)),
          std::sqrt(disturbances[0] / step_count), std::sqrt(disturbances[1] / step_count),
          std::sqrt(errors / (step_count + count))};
}

}  // namespace adtbench::analysis
