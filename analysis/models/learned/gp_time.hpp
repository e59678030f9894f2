#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Each unit follows its own straight line in equivalent time, plus a smooth random deviation from the line
/// (a Matérn process, see `MaternFilter`). The amplitude and the length scale of the deviation, and the
/// noise, are the same for all units. They are estimated by restricted maximum likelihood. The summary can be
/// updated with further readings.
Summary fit_gp_time(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
