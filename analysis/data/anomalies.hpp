#pragma once

#include <span>

#include "analysis/observations.hpp"

namespace adtbench::analysis {

/// As a share of the way to failure. Anything smaller does not matter.
inline constexpr double least_anomaly = 0.02;

/// Something in the readings that is unlike ageing.
struct Anomaly {
  enum class Kind { slip, jump, breakaway };

  Kind kind = Kind::slip;
  /// Empty for a jump, which the units share.
  std::optional<std::size_t> unit{};
  double readout_hours = 0;
  /// In degradation: how far the reading is off, or how far the units moved beyond their usual pace.
  double size = 0;
};

/// Single readings far from the line between their neighbours, where those agree with each other and the
/// other units show nothing. `least_size` is that of the smallest one that matters.
std::vector<Anomaly> find_slips(std::span<const UnitPath> units, double least_size);

/// Steps that nearly all of at least three units take together, far beyond the pace both before and after.
std::vector<Anomaly> find_jumps(std::span<const UnitPath> units, double least_size);

/// The first step of each unit that is far from those of the other units, or from its own others if there are
/// few, and is no slip: a sudden failure, or a wrong last reading.
std::vector<Anomaly> find_breakaways(std::span<const UnitPath> units, double least_size);

/// Drops a reading that slipped, but not its exposure. Ends a unit before its breakaway. Subtracts a jump
/// from all readings from it on.
void leave_out(std::span<UnitPath> units, const Anomaly& anomaly);

}  // namespace adtbench::analysis
