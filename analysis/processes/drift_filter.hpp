#pragma once

#include <span>
#include <vector>

namespace adtbench::analysis {

/// A state-space model of a unit whose rate of degradation is its own, and may change. Over a step of h
/// hours,
///
///     x += λ h + N(0, σ² h),    λ += N(0, q² h),    y = x + N(0, noise²)
///
/// and λ starts from N(drift, spread²). The baseline reading has noise like any other.
struct DriftModel {
  double drift = 0;
  double spread = 0;
  double sigma = 0;
  double drift_walk = 0;  ///< q
  double noise = 0;

  struct Step {
    double hours = 0;
    /// Since the baseline.
    double reading = 0;
  };

  /// x and λ, given the readings so far.
  struct State {
    double level = 0;
    double rate = 0;
    double level_variance = 0;
    double covariance = 0;
    double rate_variance = 0;
  };

  [[nodiscard]] State start() const;
  [[nodiscard]] State advanced(const State& state, double hours) const;
  /// The Kalman filter's step. Returns the log-density of the reading.
  double observe(State& state, const Step& step) const;

  [[nodiscard]] double log_likelihood(std::span<const std::vector<Step>> units) const;
  /// One step of expectation-maximisation, by the Rauch-Tung-Striebel smoother. It never lowers the
  /// likelihood.
  [[nodiscard]] DriftModel improved(std::span<const std::vector<Step>> units) const;
};

}  // namespace adtbench::analysis
