#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis::tm21 {

enum class Edition { of_2011, of_2021 };

/// φ(t) = B exp(-αt), with the doubt about both.
struct Projection {
  Condition condition{};
  double alpha = 0;
  double log_b = 0;
  double alpha_variance = 0;
  double log_b_variance = 0;
  double covariance = 0;
  /// Of ln φ: of one readout's mean about the line, and of the units about their mean at the end.
  double residual_variance = 0;
  double unit_variance = 0;
  /// Zero where there are no intervals.
  double degrees_of_freedom = 0;
  double hours = 0;
  int units = 0;
  std::optional<double> log_likelihood{};
  std::optional<double> activation_energy_ev{};
  std::vector<std::string> warnings{};
  std::vector<Code> warning_codes{};
};

/// Of units that share one constant stress.
Projection project(const std::vector<const UnitPath*>& units, const FitOptions& options, Edition edition);

/// To a condition at, between or below the tested ones. Throws `Unusable` above them.
Projection interpolate(std::vector<Projection> tested, const Condition& use, Edition edition);

}  // namespace adtbench::analysis::tm21
