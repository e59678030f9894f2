#pragma once

#include "adtbench/v1/fit.pb.h"
#include "daemon/dataset/dataset.hpp"

/// What a report says of the data beyond any one model's fit.
namespace adtbench {

/// Of the anomalies in one cohort, or in all for null.
std::vector<analysis::Warning> oddity_warnings(const Dataset& dataset, const analysis::Cohort* cohort,
                                               bool relative, bool without_slips);

/// If the units fail before they are read, or move away from the threshold.
std::vector<analysis::Warning> threshold_warnings(const Dataset& dataset, const analysis::Cohort* cohort,
                                                  const FitRequest& request);

/// If the readings of some units end, and nothing says why.
std::optional<analysis::Warning> early_end_warning(const Dataset& dataset, const analysis::Cohort* cohort);

/// If units have failed, and the fit finds no decay, or a life that makes so many failures most unlikely.
std::optional<analysis::Warning> failure_warning(const Dataset& dataset, const analysis::Cohort* cohort,
                                                 const analysis::Summary& summary);

void add_anomalies(const Dataset& dataset, v1::FitReport& report);

/// Compares each model's fits, from the index `first` on, between the tested temperatures.
void warn_of_slower_ageing_when_hotter(v1::FitReport& report, int first);

}  // namespace adtbench
