#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// `auto`: a blend of four shapes of the mean path, each fitted after two lengths of burn-in, and weighted by
/// how well it would have foretold the later readouts from the earlier ones.
///
/// The interval holds the error of each fit, the error and the walk that whole readouts share, the distance
/// between the shapes, and the doubt that the pace will stay what any of them says.
Summary fit_blend(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
