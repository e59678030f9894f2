#pragma once

#include "analysis/summary.hpp"

namespace adtbench::analysis {

/// Fits R(t) = exp(-(t/scale)^shape) by maximum likelihood. Each life is known to lie in an interval: one of
/// no width for a failure at a known time, and one without end for a survivor.
///
/// The lifetimes' intervals come from the profile likelihood, with Student's t for the number of failures in
/// place of the normal quantile, which keeps them honest for a few units.
Summary fit_weibull_distribution(const std::vector<Interval>& lives);

}  // namespace adtbench::analysis
