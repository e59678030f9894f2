#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Fits φ(t) = exp(-ηt) + σB(t), with η = α exp(-β/T). This is the conventional model with which Truong et
/// al. compare their self-heating model. Their φ₀ is 1 here, because the readings are relative to each unit's
/// first reading.
Summary fit_exponential_wiener(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
