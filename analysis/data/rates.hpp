#pragma once

#include "analysis/data/cohorts.hpp"
#include "analysis/summary.hpp"

/// Rates of degradation straight from the readings, against which to judge a model's acceleration.
namespace adtbench::analysis {

struct LevelRate {
  Condition level{};
  /// The mean over the units. Its interval is that of their scatter, and leaves out errors that they share.
  Estimate per_hour{};
};

/// One for each level of each cohort. An increment counts towards the level at which most of it was spent,
/// and `acceleration` only discounts the ramps within it.
std::vector<LevelRate> observed_rates(const std::vector<UnitPath>& units, const std::vector<Cohort>& cohorts,
                                      const Acceleration& acceleration);

/// All the degradation over all the equivalent hours at `condition`.
double pooled_rate(const std::vector<UnitPath>& units, const Condition& condition,
                   const Acceleration& acceleration);

}  // namespace adtbench::analysis
