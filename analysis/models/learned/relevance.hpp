#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// The model `rvm` fits Tipping's relevance vector machine to the mean path. The basis functions are a
/// constant, a straight line, and one Gaussian at each readout, whose width is a fifth of the test duration.
/// Each weight has its own prior precision. Maximising the evidence (the marginal likelihood) makes most of
/// these precisions infinite, which removes their basis functions. Far beyond the test, only the straight
/// line remains.
Summary fit_relevance_vectors(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
