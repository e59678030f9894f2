#pragma once

#include "adtbench/v1/charts.pb.h"
#include "daemon/report/html.hpp"
#include "daemon/store/archive.hpp"

/// The report's plots with their captions. Each adds nothing if it has no data.
namespace adtbench {

void add_trajectories(const v1::ConditionChart& chart, bool relative, Html& html);
void add_reliability(const v1::ConditionChart& chart, Html& html);
void add_cohort_chart(const v1::CohortChart& chart, const v1::Fit& headline, bool relative, Html& html);
void add_arrhenius(const v1::ArrheniusChart& chart, const std::string& product, bool relative, Html& html);
void add_chamber(Archive& archive, const StoredTest& test, const std::string& chamber, Html& html);
/// From the stored fits that asked the same question of the same readouts as the chart's first.
void add_convergence(Archive& archive, int test, const v1::ConditionChart& chart, Html& html);

}  // namespace adtbench
