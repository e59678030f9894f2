#pragma once

#include "analysis/model.hpp"
#include "analysis/numerics/life_samples.hpp"

/// Units that open, short or go dark. They are a risk that competes with gradual degradation.
namespace adtbench::analysis {

/// The index of the reading at which a unit falls to almost nothing in one step, if it then stays there. That
/// is at most a tenth of its first value, and less than half of the one before.
std::optional<std::size_t> goes_dark(const UnitPath& unit, Scale scale);

/// Makes the observation at `index` the unit's sudden failure, and drops those after it.
void end_path(UnitPath& unit, std::size_t index);

void end_paths_of_dark_units(std::vector<UnitPath>& units, Scale scale);

bool has_sudden_failures(const std::vector<UnitPath>& units);

/// Makes the summary's lifetimes those of both risks together, and keeps each risk's own as the other
/// lifetimes `gradual` and `sudden`. `gradual` are samples of the summary's lifetimes so far.
///
/// The time to a sudden failure is Weibull. It runs in AF^γ, where AF is the acceleration of the gradual
/// degradation, and γ has a prior around 1. A failure lies between a unit's last good reading and the time
/// when it was found. Every other unit is censored at its last reading.
void add_sudden_failures(Summary& summary, const std::vector<LifeSample>& gradual,
                         const std::vector<UnitPath>& units, const Condition& condition);

}  // namespace adtbench::analysis
