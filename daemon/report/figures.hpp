#pragma once

#include "adtbench/v1/charts.pb.h"
#include "daemon/report/html.hpp"
#include "daemon/store/archive.hpp"

/// The report's plots with their captions. Each adds nothing if it has no data.
namespace adtbench {

void add_trajectories(const v1::ConditionChart& chart, bool relative, Html& html);
void add_reliability(const v1::ConditionChart& chart, Html& html);
void add_arrhenius(const v1::ArrheniusChart& chart, const std::string& product, bool relative, Html& html);
void add_chamber(Archive& archive, const StoredTest& test, const std::string& chamber, Html& html);
void add_convergence(Archive& archive, int test, Html& html);

}  // namespace adtbench
