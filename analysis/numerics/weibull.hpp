#pragma once

#include "analysis/summary.hpp"

namespace adtbench::analysis {

/// Fits the Weibull distribution R(t) = exp(-(t/scale)^shape) by maximum likelihood. Each entry of `lives` is
/// an interval that contains the lifetime of one unit. For a failure at a known time, its two ends are equal.
/// For a unit that has not failed, its upper end is infinite.
///
/// The intervals of the lifetimes come from the profile likelihood. They use Student's t for the number of
/// failures instead of the normal quantile, so that their coverage is also correct with few units.
Summary fit_weibull_distribution(const std::vector<Interval>& lives);

}  // namespace adtbench::analysis
