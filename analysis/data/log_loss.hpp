#pragma once

#include <cmath>

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Returns the log loss -ln φ, where φ = 1 - degradation is the fraction of the initial value that is left.
/// Exponential decay is a straight line in log loss. For scales other than `Scale::loss`, the degradation is
/// returned unchanged.
inline double log_loss(double degradation, Scale scale) {
  return scale == Scale::loss ? -std::log1p(-degradation) : degradation;
}

inline double from_log_loss(double loss, Scale scale) {
  return scale == Scale::loss ? -std::expm1(-loss) : loss;
}

/// Converts the paths to log loss. Throws `Unusable` if a value is not above zero.
inline std::vector<UnitPath> in_log_loss(std::vector<UnitPath> units, Scale scale) {
  for (UnitPath& unit : units) {
    for (Observation& at : unit.observations) {
      if (scale == Scale::loss && at.degradation >= 1)
        throw Unusable(Code::bad_value, "unit " + unit.name + " has a value of zero, which has no logarithm");
      at.degradation = log_loss(at.degradation, scale);
    }
  }
  return units;
}

inline FitOptions in_log_loss(FitOptions options) {
  options.failure_level = log_loss(options.failure_level, options.scale);
  return options;
}

/// Returns the term that converts a log-likelihood of log losses into a log-likelihood of the readings. The
/// other models report the latter.
inline double log_jacobian(const std::vector<UnitPath>& units, Scale scale) {
  double sum = 0;
  for (const UnitPath& unit : units) {
    for (std::size_t i = 1; scale == Scale::loss && i < unit.observations.size(); ++i)
      sum += log_loss(unit.observations[i].degradation, scale);
  }
  return sum;
}

/// Converts the forecasts of a fit from log loss back to degradation.
inline void restore_forecasts(Summary& summary, Scale scale) {
  for (Forecast& at : summary.forecast) {
    for (Estimate* estimate : {&at.mean, &at.unit})
      *estimate = mapped(*estimate, [&](double loss) { return from_log_loss(loss, scale); });
  }
}

}  // namespace adtbench::analysis
