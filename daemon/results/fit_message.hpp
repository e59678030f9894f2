#pragma once

#include "adtbench/v1/fit.pb.h"
#include "analysis/summary.hpp"

namespace adtbench {

void describe(const analysis::Estimate& estimate, v1::Estimate& message);
void describe(const analysis::Condition& condition, v1::Condition& message);

void describe(const analysis::Lifetimes& life, v1::Lifetimes& message);
analysis::Lifetimes lifetimes_of(const v1::Lifetimes& message);

/// Copies the summary into the message. Forecasts are converted from degradation to values of the indicator.
void describe(const analysis::Summary& summary, analysis::Scale scale, v1::Fit& fit);

void add_warning(const analysis::Warning& warning, v1::Fit& fit);
/// Returns whether the fit has a problem or a warning with this code.
bool has_code(const v1::Fit& fit, analysis::Code code);

}  // namespace adtbench
