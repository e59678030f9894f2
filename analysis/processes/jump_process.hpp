#pragma once

#include "analysis/processes/process.hpp"

namespace adtbench::analysis {

/// Sums over increments of equal duration.
struct Jumps {
  double count = 0;
  double sum = 0;
  double of_logarithms = 0;
  double of_inverses = 0;
};

/// A process that only ever grows, by independent jumps, given by its mean μ and variance σ² in unit time.
struct JumpFamily {
  double (*log_density)(const Moments& moments, double time, const Jumps& jumps);
  Process (*describe)(const Moments& moments, double distance);
  /// In units of σ⁴/μ and of σ⁶/μ².
  double third_cumulant;
  double fourth_cumulant;
};

/// By maximum likelihood where every increment is a loss.
///
/// Such a process cannot produce a gain, so any gain proves measurement error, and dropping or clipping it
/// would shorten the life. The fit is then that of `fit_jumps_with_error`.
Summary fit_jumps(const JumpFamily& family, const Increments& increments, const FitOptions& options);

/// Matches μ and σ² through the Gaussian quasi-likelihood of `LinearProcess`, with measurement error and
/// bench error beside them. That is consistent whatever the distribution of the increments.
Summary fit_jumps_with_error(const JumpFamily& family, const Increments& increments,
                             const FitOptions& options);

/// Without measurement error, and with the acceleration given.
Summary fit_jumps_by_moments(const JumpFamily& family, const Increments& increments,
                             const FitOptions& options);

}  // namespace adtbench::analysis
