#pragma once

#include <functional>
#include <span>
#include <vector>

namespace adtbench::analysis {

using LogLikelihood = std::function<double(std::span<const double>)>;

/// The result of `maximise`.
struct Maximum {
  /// The parameters at the maximum.
  std::vector<double> at{};
  /// The covariance of the parameters, row by row. It is the inverse of the observed information matrix.
  std::vector<std::vector<double>> covariance{};
  double log_likelihood = 0;
  bool converged = false;
  /// This is false if the likelihood is flat along some combination of the parameters.
  bool identified = false;
};

/// Maximises a smooth log-likelihood. Its parameters must be unbounded and roughly of order one.
///
/// NLopt's BOBYQA algorithm finds the maximum, with each parameter scaled by the curvature in its direction.
/// Newton steps with finite differences then refine the last digits and give the covariance. Set `near` if
/// `start` is already close to the maximum. The Newton steps are then tried first, without BOBYQA.
Maximum maximise(const LogLikelihood& log_likelihood, std::vector<double> start, bool near = false);

}  // namespace adtbench::analysis
