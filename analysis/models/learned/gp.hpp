#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Trains a `NextValue` model on one unit, and scores it on that unit and on the other units. Each score is
/// compared with a baseline that repeats the last value.
///
/// A forecast uses each prediction as the next input, with the unit's last temperature and its own drift. The
/// band of the forecast comes from the random variation of the units around their drifts. It does not use the
/// errors one step ahead, because these are mostly noise, which does not accumulate. The additional lifetimes
/// `v20` and `v30` are the times to a change of 20 % and 30 %.
Summary fit_gp_matern(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_gp_rbf(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
