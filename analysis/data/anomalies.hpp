#pragma once

#include <span>

#include "analysis/observations.hpp"

namespace adtbench::analysis {

/// The smallest anomaly that matters, as a fraction of the degradation at which a unit fails.
inline constexpr double least_anomaly = 0.02;

/// A change in the readings that does not look like ageing.
struct Anomaly {
  /// A `slip` is an outlier: a single wrong reading. A `jump` is a step that the units make together. A
  /// `breakaway` is a step by which one unit deviates from the others.
  enum class Kind { slip, jump, breakaway };

  Kind kind = Kind::slip;
  /// The index of the unit. It is empty for a jump, because a jump affects all units.
  std::optional<std::size_t> unit{};
  double readout_hours = 0;
  /// The size, as a degradation: the error of the reading, or the part of the step that the usual rate does
  /// not explain.
  double size = 0;
};

/// Finds outliers. An outlier is a single reading that is far from the line between its two neighbours, while
/// the neighbours agree with each other and the other units show no such change. In all three searches,
/// anomalies smaller than `least_size` are ignored.
std::vector<Anomaly> find_slips(std::span<const UnitPath> units, double least_size);

/// Finds steps that nearly all units make together, and that are far larger than the rates before and after
/// the step explain. It needs at least three units.
std::vector<Anomaly> find_jumps(std::span<const UnitPath> units, double least_size);

/// Finds, for each unit, the first step that is not an outlier and is very different from the steps of the
/// other units. If there are few units, the step is compared with the unit's own other steps. Such a step is
/// a sudden failure or a wrong last reading.
std::vector<Anomaly> find_breakaways(std::span<const UnitPath> units, double least_size);

/// Removes an anomaly from the paths. For an outlier, it removes the reading but keeps its exposure. For a
/// breakaway, it ends the unit's path before the step. For a jump, it subtracts the size from the readings at
/// the jump and from all later readings.
void leave_out(std::span<UnitPath> units, const Anomaly& anomaly);

}  // namespace adtbench::analysis
