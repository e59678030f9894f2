#pragma once

#include "analysis/observations.hpp"

namespace adtbench::analysis {

/// A group of units with the same stress history.
struct Cohort {
  /// The levels of stress, in the order in which the units first received them. A constant stress has one
  /// level.
  std::vector<Condition> levels{};
  /// The indices of the units in the list of paths.
  std::vector<std::size_t> units{};
};

/// Divides the units into groups with the same stress history. If a unit's stress never varies, it is taken
/// as a stated value and is compared exactly. Otherwise it is taken as measured and is compared with
/// `same_level`. A unit that left a step-stress test early stays in the group of the units that continued.
std::vector<Cohort> cohorts_of(const std::vector<UnitPath>& units);

/// Returns the groups for a model that needs constant stress. Throws `Unusable` unless every group has
/// exactly one level. The message about a changing stress ends with `why`.
std::vector<Cohort> constant_stress_cohorts(const std::vector<UnitPath>& units, const std::string& why);

}  // namespace adtbench::analysis
