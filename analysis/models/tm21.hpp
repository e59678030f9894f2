#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Least squares on ln(mean flux) = ln B - αt over the last part of a test, and Lp = ln(B/p)/α, which is
/// given unclipped as B50. The statement has the standard's notation and cap. At a condition between tested
/// ones, α and B are interpolated as each edition says.
///
/// The rules come from the standard's public addendum, secondary sources and a public calculator.
Summary fit_tm21_2011(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_tm21_2021(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
