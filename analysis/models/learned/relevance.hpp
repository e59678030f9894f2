#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// `rvm`: Tipping's relevance vector machine on the mean path. Its basis is a constant, a line, and a
/// Gaussian of a fifth of the test's length at each readout. Each weight has a prior precision of its own,
/// and maximising the evidence drives most of them to infinity. Far ahead only the line is left.
Summary fit_relevance_vectors(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
