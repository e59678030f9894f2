#pragma once

#include "adtbench/v1/fit.pb.h"
#include "daemon/fitting/dataset.hpp"

namespace adtbench {

/// Takes the monitoring readings that have come since, and returns a fit as it then stands.
using FitUpdate = std::function<v1::Fit(const std::vector<analysis::UnitPath>&)>;

/// Fits each model at the use condition and then at each tested one. Online fits and `adtbench fit` both end
/// here. Returns the updates of the fits that can follow the monitoring, by their index in the report.
std::map<int, FitUpdate> add_fits(const Dataset& dataset, const FitRequest& request, v1::FitReport& report);

}  // namespace adtbench
