#pragma once

#include <span>
#include <vector>

namespace adtbench::analysis {

/// A state-space model in which each unit has its own rate of degradation λ, and this rate can change. Over a
/// step of h hours, the true degradation x and the reading y follow
///
///     x += λ h + N(0, σ² h),    λ += N(0, q² h),    y = x + N(0, noise²)
///
/// The initial λ has the distribution N(drift, spread²). The baseline reading has the same noise as every
/// other reading.
struct DriftModel {
  double drift = 0;
  double spread = 0;
  double sigma = 0;
  double drift_walk = 0;  ///< This is q in the formula above.
  double noise = 0;

  struct Step {
    double hours = 0;
    /// The measured degradation since the baseline.
    double reading = 0;
  };

  /// The estimates of x (`level`) and λ (`rate`) from the readings so far, with their covariance.
  struct State {
    double level = 0;
    double rate = 0;
    double level_variance = 0;
    double covariance = 0;
    double rate_variance = 0;
  };

  [[nodiscard]] State start() const;
  [[nodiscard]] State advanced(const State& state, double hours) const;
  /// Updates `state` with one step of the Kalman filter. Returns the log-density of the reading.
  double observe(State& state, const Step& step) const;

  [[nodiscard]] double log_likelihood(std::span<const std::vector<Step>> units) const;
  /// Returns the model after one step of expectation-maximisation, which uses the Rauch-Tung-Striebel
  /// smoother. Such a step never lowers the likelihood.
  [[nodiscard]] DriftModel improved(std::span<const std::vector<Step>> units) const;
};

}  // namespace adtbench::analysis
