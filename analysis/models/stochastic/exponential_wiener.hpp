#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// φ(t) = exp(-ηt) + σB(t), with η = α exp(-β/T): the conventional model that Truong et al. compare theirs
/// with. The readings are relative to each unit's first, which makes their φ₀ 1.
Summary fit_exponential_wiener(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
