#pragma once

#include "analysis/processes/process.hpp"

namespace adtbench::analysis {

/// The sufficient statistics of increments of equal duration: their number, and the sums of the increments,
/// of their logarithms and of their inverses.
struct Jumps {
  double count = 0;
  double sum = 0;
  double of_logarithms = 0;
  double of_inverses = 0;
};

/// A family of processes that can only increase, by independent jumps, such as the gamma process. A process
/// of the family is defined by its mean μ and its variance σ² per unit of time.
struct JumpFamily {
  double (*log_density)(const Moments& moments, double time, const Jumps& jumps);
  Process (*describe)(const Moments& moments, double distance);
  /// The third cumulant is in units of σ⁴/μ, and the fourth cumulant is in units of σ⁶/μ².
  double third_cumulant;
  double fourth_cumulant;
};

/// Fits the process by maximum likelihood, if every increment is a loss.
///
/// Such a process cannot produce a gain, so any gain proves that there is measurement error. Dropping or
/// clipping the gains would make the lifetime too short. So if there is a gain, this function calls
/// `fit_jumps_with_error` instead.
Summary fit_jumps(const JumpFamily& family, const Increments& increments, const FitOptions& options);

/// Estimates μ and σ², together with measurement error and bench error, from the Gaussian quasi-likelihood of
/// `LinearProcess`. This estimator is consistent for any distribution of the increments.
Summary fit_jumps_with_error(const JumpFamily& family, const Increments& increments,
                             const FitOptions& options);

/// Fits the process by the method of moments. It does not model measurement error, and the acceleration must
/// be given.
Summary fit_jumps_by_moments(const JumpFamily& family, const Increments& increments,
                             const FitOptions& options);

}  // namespace adtbench::analysis
