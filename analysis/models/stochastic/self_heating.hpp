#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// The self-heating model of Truong et al.:
///
///     dX = α exp(-β/(T + a + bX)) dt + σ dB
///
/// T is the temperature of the surroundings, a is the temperature rise of the junction in a new unit, and bX
/// is the further rise that the degradation X causes. Linearised in X, the equation is dX = (μ + λX) dt + σ
/// dB, whose transition densities are Gaussian.
///
/// The lifetime is the first passage. The paper uses F(t) = P(X(t) > D), which misses the paths that cross
/// the threshold and then return. The result gives the paper's lifetime too, under the name `exceedance`.
Summary fit_self_heating(const std::vector<UnitPath>& units, const FitOptions& options);

/// The linearised process at one stress.
struct SelfHeatingPath {
  /// Creates the process from the paper's parameters, for surroundings at `temperature_c`.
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
