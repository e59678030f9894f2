#pragma once

#include <functional>
#include <span>
#include <vector>

namespace adtbench::analysis {

using LogLikelihood = std::function<double(std::span<const double>)>;

struct Maximum {
  std::vector<double> at{};
  /// The inverse of the observed information, row by row.
  std::vector<std::vector<double>> covariance{};
  double log_likelihood = 0;
  bool converged = false;
  /// False if the likelihood is flat along some combination of the parameters.
  bool identified = false;
};

/// Maximises a smooth log-likelihood whose parameters are unbounded and roughly of order one.
///
/// NLopt's BOBYQA finds the maximum, with each parameter scaled by the curvature along it. Newton steps on
/// finite differences then reach the last digits, and give the covariance. From a start that is `near`, they
/// are tried alone first.
Maximum maximise(const LogLikelihood& log_likelihood, std::vector<double> start, bool near = false);

}  // namespace adtbench::analysis
