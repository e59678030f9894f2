#pragma once

#include "analysis/data/cohorts.hpp"
#include "analysis/summary.hpp"

/// Rates of degradation that are calculated directly from the readings. Use them to check the acceleration of
/// a model.
namespace adtbench::analysis {

struct LevelRate {
  Condition level{};
  /// The mean rate of the units. The interval comes from the scatter between the units, so it does not
  /// include errors that they share.
  Estimate per_hour{};
};

/// Returns one rate for each level of stress of each group. An increment is assigned to the level at which
/// most of its time was spent. `acceleration` is used only to correct for the ramps within an increment.
std::vector<LevelRate> observed_rates(const std::vector<UnitPath>& units, const std::vector<Cohort>& cohorts,
                                      const Acceleration& acceleration);

/// Returns the total degradation of all units, divided by their total equivalent hours at `condition`.
double pooled_rate(const std::vector<UnitPath>& units, const Condition& condition,
                   const Acceleration& acceleration);

}  // namespace adtbench::analysis
