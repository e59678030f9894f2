#pragma once

#include <memory>

#include "analysis/model.hpp"

namespace adtbench::analysis {

namespace joint {
struct PosteriorFit;
}

/// The model `auto` is a Bayesian model that estimates the shape of the path and the acceleration together,
/// from all groups. Use it unless you know the shape. The formulas are in docs/forecasts.md.
Summary fit_joint(const std::vector<UnitPath>& units, const FitOptions& options);

/// Fits `auto` once, for a caller that needs results at several conditions. Several threads may share one
/// object.
class JointFit {
 public:
  /// The constructor does not use the condition or the forecast times in `options`. Unusable data never make
  /// it throw: `summary` reports the problem instead.
  JointFit(std::vector<UnitPath> units, const FitOptions& options);

  /// Returns the same result as `fit("auto", units, options)`. If `as_tested` is true and a group was tested
  /// at the condition, the result has the units, the exposure and the warnings of that group alone.
  [[nodiscard]] Summary summary(const FitOptions& options, bool as_tested = false) const;

  /// The serious warnings for another model that assumes a straight path. `b50_hours` is the median lifetime
  /// that the other model estimated from the same data.
  [[nodiscard]] std::vector<Warning> straight_line_warnings(const FitOptions& options, bool as_tested,
                                                            const Estimate& b50_hours) const;

 private:
  std::vector<UnitPath> units_;
  std::shared_ptr<const joint::PosteriorFit> test_;
  std::exception_ptr failure_;
};

}  // namespace adtbench::analysis
