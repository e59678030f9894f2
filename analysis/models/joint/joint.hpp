#pragma once

#include <memory>

#include "analysis/model.hpp"

namespace adtbench::analysis {

namespace joint {
struct FittedTest;
}

/// `auto`: one Bayesian model of the shape of the path and of the acceleration, over all cohorts. Use it
/// unless you know the shape. docs/forecasts.md has the formulas.
Summary fit_joint(const std::vector<UnitPath>& units, const FitOptions& options);

/// The same model, fitted once, for a caller that wants it at several conditions. It may be shared by
/// threads.
class JointFit {
 public:
  /// The condition and the forecasts of the options are not used. Never throws on account of the data.
  JointFit(std::vector<UnitPath> units, const FitOptions& options);

  /// What `fit("auto", units, options)` gives. With `as_tested`, a condition at which a cohort was tested is
  /// reported with that cohort's own units, exposure and warnings.
  [[nodiscard]] Summary summary(const FitOptions& options, bool as_tested = false) const;

  /// The serious warnings that hold for a model of these data that takes the path as a straight line, and has
  /// found this median life.
  [[nodiscard]] std::vector<Warning> straight_line_warnings(const FitOptions& options, bool as_tested,
                                                            const Estimate& b50_hours) const;

 private:
  std::vector<UnitPath> units_;
  std::shared_ptr<const joint::FittedTest> test_;
  std::exception_ptr failure_;
};

}  // namespace adtbench::analysis
