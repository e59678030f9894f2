#pragma once

#include "adtbench/v1/fit.pb.h"
#include "daemon/dataset/dataset.hpp"

/// Warnings about the data that do not come from the fit of any single model.
namespace adtbench {

/// Returns warnings about the anomalies in one group, or in all groups if `cohort` is null.
std::vector<analysis::Warning> anomaly_warnings(const Dataset& dataset, const analysis::Cohort* cohort,
                                                bool relative, bool without_outliers);

/// Warns if most units pass the threshold before their first readout, or if they move away from the
/// threshold.
std::vector<analysis::Warning> threshold_warnings(const Dataset& dataset, const analysis::Cohort* cohort,
                                                  const FitRequest& request);

/// Warns if the readings of some units end early and the data give no reason.
std::optional<analysis::Warning> early_end_warning(const Dataset& dataset, const analysis::Cohort* cohort);

/// Warns if units have failed although the fit finds no degradation, or although the fitted lifetime makes so
/// many failures very unlikely.
std::optional<analysis::Warning> failure_warning(const Dataset& dataset, const analysis::Cohort* cohort,
                                                 const analysis::Summary& summary);

void add_anomalies(const Dataset& dataset, v1::FitReport& report);

/// Warns if a model finds slower ageing at a higher tested temperature. Only the fits from the index `first`
/// onwards are compared.
void warn_of_slower_ageing_when_hotter(v1::FitReport& report, int first);

}  // namespace adtbench
