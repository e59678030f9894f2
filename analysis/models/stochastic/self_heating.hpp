#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// dX = α exp(-β/(T + a + bX)) dt + σ dB, after Truong et al.: the junction is a above its surroundings when
/// new, and a further b for each unit of degradation. Linearised in X it is dX = (μ + λX) dt + σ dB, which
/// has Gaussian transitions.
///
/// The paper takes F(t) = P(X(t) > D). That misses the paths that cross and return, so it is given as the
/// other life `exceedance`, beside the first passage.
Summary fit_self_heating(const std::vector<UnitPath>& units, const FitOptions& options);

/// The linearised process at one stress.
struct SelfHeatingPath {
  /// From the paper's parameters, for surroundings at `temperature_c`.
  static SelfHeatingPath at(double temperature_c, double alpha, double beta, double a, double b,
                            double sigma);

  [[nodiscard]] double mean(double hours, double from = 0) const;
  [[nodiscard]] double variance(double hours) const;
  [[nodiscard]] double exceedance(double hours, double level) const;
  [[nodiscard]] double first_passage(double hours, double level) const;

  double drift = 0;   ///< μ
  double growth = 0;  ///< λ
  double sigma = 0;
};

}  // namespace adtbench::analysis
