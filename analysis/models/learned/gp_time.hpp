#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Each unit follows a line of its own in equivalent time, with a smooth Matérn wander about it (see
/// `MaternFilter`). The units share the wander's size and length and the noise, which are fitted by
/// restricted maximum likelihood. The summary can be updated with further readings.
Summary fit_gp_time(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
