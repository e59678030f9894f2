#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Trains a `NextValue` on one unit, and scores it on that unit and on the others, beside repeating the last
/// value.
///
/// A forecast feeds each prediction back as a reading, at the unit's last temperature and with its own drift.
/// Its band comes from how the units wandered about their drifts, since errors one step ahead are mostly
/// noise, which does not add up. The other lives `v20` and `v30` are the times to a change of 20 % and 30 %.
Summary fit_gp_matern(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_gp_rbf(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
