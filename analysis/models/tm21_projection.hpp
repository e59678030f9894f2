#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis::tm21 {

enum class Edition { of_2011, of_2021 };

/// The fitted curve φ(t) = B exp(-αt), with the uncertainty of α and ln B.
struct Projection {
  Condition condition{};
  double alpha = 0;
  double log_b = 0;
  double alpha_variance = 0;
  double log_b_variance = 0;
  double covariance = 0;
  /// Two variances of ln φ: the variance of a readout's mean around the fitted line, and the variance of the
  /// units around their mean at the last readout.
  double residual_variance = 0;
  double unit_variance = 0;
  /// This is zero if the projection has no intervals.
  double degrees_of_freedom = 0;
  double hours = 0;
  int units = 0;
  std::optional<double> log_likelihood{};
  std::optional<double> activation_energy_ev{};
  std::vector<std::string> warnings{};
  std::vector<Code> warning_codes{};
};

/// Fits the curve to units that were tested at the same constant stress.
Projection project(const std::vector<const UnitPath*>& units, const FitOptions& options, Edition edition);

/// Gives the projection for a condition at, between or below the tested conditions. Throws `Unusable` for a
/// condition above them.
Projection interpolate(std::vector<Projection> tested, const Condition& use, Edition edition);

}  // namespace adtbench::analysis::tm21
