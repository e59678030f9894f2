#pragma once

#include "analysis/observations.hpp"

namespace adtbench::analysis {

/// Units that went through the same stress.
struct Cohort {
  /// In the order in which the units first met them. There is one for constant stress.
  std::vector<Condition> levels{};
  std::vector<std::size_t> units{};
};

/// Stresses that never vary were stated, and are told apart exactly. Others were measured, and go by their
/// level. A unit that dropped out of a step-stress test stays with those that went on.
std::vector<Cohort> cohorts_of(const std::vector<UnitPath>& units);

/// Throws `Unusable`, which ends in `why`, unless every cohort has one level.
std::vector<Cohort> constant_stress_cohorts(const std::vector<UnitPath>& units, const std::string& why);

}  // namespace adtbench::analysis
