#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Rocchetta et al.'s interval predictor: the narrowest two lines in ln(-ln φ) over ln t that enclose every
/// reading, and do not cross at any later time. B50's interval is where they meet the threshold. Its value is
/// for the line between them that passes through the median unit's last reading.
///
/// That interval is for the life of any one unit, and its guarantee is `violation_bound`, counted over units.
Summary fit_interval(const std::vector<UnitPath>& units, const FitOptions& options);

/// One pair of bounds for all conditions, linear in ln t, 1/T, ln I and ln RH. It needs constant stress.
Summary fit_interval_pooled(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
