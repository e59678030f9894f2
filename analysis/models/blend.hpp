#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// `blend`: a blend of four shapes of the mean path, each fitted after two lengths of burn-in, and weighted
/// by how well it would have foretold the later readouts from the earlier ones.
///
/// The interval holds the error of each fit, the error and the walk that whole readouts share, the distance
/// between the shapes, and the doubt that the pace will stay what any of them says.
Summary fit_blend(const std::vector<UnitPath>& units, const FitOptions& options);

/// Units that are too good to show a life still show a least one. Adds the lower ends of the summary's
/// lifetimes to its problem.
void add_lower_bounds(Summary& summary, bool with_b10);

}  // namespace adtbench::analysis
