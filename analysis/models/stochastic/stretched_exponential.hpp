#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// φ(t) = a exp(-(αt)^β), with α following Arrhenius and powers of current and humidity.
///
/// -ln φ is a line in t^β, so this is a `LinearProcess` without wander: each unit has a slope of its own, and
/// readings have their own error and their readout's. Unlike a regression of ln(-ln φ), it keeps the readings
/// with φ ≥ 1, and `a` takes up an early gain or drop.
Summary fit_stretched_exponential(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
