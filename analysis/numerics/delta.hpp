#pragma once

#include <functional>
#include <span>
#include <vector>

#include "analysis/numerics/likelihood.hpp"
#include "analysis/summary.hpp"

namespace adtbench::analysis {

/// The values that a quantity can take. They determine the shape of its interval.
enum class Range { any, not_negative, positive };

/// The delta method: it propagates the covariance of the fitted parameters to any function of those
/// parameters. If the fit has no covariance, the estimates have no intervals.
class Delta {
 public:
  using Function = std::function<double(std::span<const double>)>;

  /// The intervals use Student's t distribution. Take `degrees_of_freedom` from the number of independent
  /// items that limit the precision, such as units or readouts.
  Delta(const Maximum& maximum, double degrees_of_freedom);

  /// Returns the value of `function` at the maximum, with its 95 % interval. For `Range::positive`, the
  /// interval is calculated on a logarithmic scale.
  [[nodiscard]] Estimate estimate(const Function& function, Range range) const;
  [[nodiscard]] double variance(const Function& function, bool one_sided = false) const;
  /// Returns `value` with the symmetric 95 % interval that follows from `variance`.
  [[nodiscard]] Estimate around(double value, double variance) const;

 private:
  const Maximum& maximum_;
  double t_;
};

}  // namespace adtbench::analysis
