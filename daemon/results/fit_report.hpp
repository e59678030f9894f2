#pragma once

#include "adtbench/v1/fit.pb.h"
#include "daemon/dataset/dataset.hpp"

namespace adtbench {

/// Takes the monitoring readings that have come since, and returns a fit as it then stands.
using FitUpdate = std::function<v1::Fit(const std::vector<analysis::UnitPath>&)>;

/// A condition to report.
struct Target {
  analysis::Condition condition{};
  /// The units that knew no other. None for a step of a step-stress test, which only a fit of all units with
  /// an acceleration can speak for.
  const analysis::Cohort* cohort = nullptr;
  bool is_use = false;
};

/// The use condition, and then each tested one. There is at least one.
std::vector<Target> targets_of(const Dataset& dataset, const FitRequest& request);

v1::Fit fit_at(const Dataset& dataset, const FitRequest& request, const std::string& model,
               const Target& target);

/// Fits each model at each target, and appends to `summaries` in the same order. Online fits and `adtbench
/// fit` both end here. Returns the updates of the fits that can follow the monitoring, by their index in the
/// report.
std::map<int, FitUpdate> add_fits(const Dataset& dataset, const FitRequest& request, v1::FitReport& report,
                                  std::vector<analysis::Summary>* summaries = nullptr);

/// Every product of a source, with its notes.
v1::FitReport fit_source(const Source& source);

}  // namespace adtbench
