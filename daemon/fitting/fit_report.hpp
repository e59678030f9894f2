#pragma once

#include "adtbench/v1/fit.pb.h"
#include "daemon/fitting/dataset.hpp"

namespace adtbench {

/// Fits each model at the use condition and then at each tested one. Online fits and `adtbench fit` both end
/// here.
void add_fits(const Dataset& dataset, const FitRequest& request, v1::FitReport& report);

}  // namespace adtbench
