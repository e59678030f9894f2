#pragma once

#include <functional>
#include <span>
#include <vector>

#include "analysis/numerics/likelihood.hpp"
#include "analysis/summary.hpp"

namespace adtbench::analysis {

/// The values that a quantity can take, which decide the shape of its interval.
enum class Range { any, not_negative, positive };

/// Carries the covariance of fitted parameters over to any function of them. Without a covariance there are
/// no intervals.
class Delta {
 public:
  using Function = std::function<double(std::span<const double>)>;

  /// The intervals are Student's, with as many degrees of freedom as the independent things that limit them.
  Delta(const Maximum& maximum, double degrees_of_freedom);

  /// What must be positive gets its interval on the logarithm.
  [[nodiscard]] Estimate estimate(const Function& function, Range range) const;
  [[nodiscard]] double variance(const Function& function, bool one_sided = false) const;
  [[nodiscard]] Estimate around(double value, double variance) const;

 private:
  const Maximum& maximum_;
  double t_;
};

}  // namespace adtbench::analysis
