#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// The model `blend` is a weighted average of four shapes of the mean path. Each shape is fitted with two
/// different burn-in periods. The weight of a fit depends on how well it predicts the later readouts from the
/// earlier readouts.
///
/// The interval includes the error of each fit, the error and the random walk that all units of a readout
/// share, the differences between the shapes, and the uncertainty about whether the future rate follows any
/// of the shapes.
Summary fit_blend(const std::vector<UnitPath>& units, const FitOptions& options);

/// Appends lower bounds of the lifetimes to the summary's problem text. Units that degrade too little for an
/// estimate of the lifetime still give such bounds.
void add_lower_bounds(Summary& summary, bool with_b10);

}  // namespace adtbench::analysis
