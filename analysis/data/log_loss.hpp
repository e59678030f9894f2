#pragma once

#include <cmath>

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// -ln φ for the fraction φ that is left, in which exponential decay is a line. Other scales stay as they
/// are.
inline double log_loss(double degradation, Scale scale) {
  return scale == Scale::loss ? -std::log1p(-degradation) : degradation;
}

inline double from_log_loss(double loss, Scale scale) {
  return scale == Scale::loss ? -std::expm1(-loss) : loss;
}

/// The same paths in `log_loss`. Throws `Unusable` if a value is not above zero.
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

/// What turns a log-likelihood in `log_loss` into that of the readings, which the other models report.
inline double log_jacobian(const std::vector<UnitPath>& units, Scale scale) {
  double sum = 0;
  for (const UnitPath& unit : units) {
    for (std::size_t i = 1; scale == Scale::loss && i < unit.observations.size(); ++i)
      sum += log_loss(unit.observations[i].degradation, scale);
  }
  return sum;
}

/// Takes the forecasts of a fit in `log_loss` back to degradation.
inline void restore_forecasts(Summary& summary, Scale scale) {
  for (Forecast& at : summary.forecast) {
    for (Estimate* estimate : {&at.mean, &at.unit})
      *estimate = mapped(*estimate, [&](double loss) { return from_log_loss(loss, scale); });
  }
}

}  // namespace adtbench::analysis
