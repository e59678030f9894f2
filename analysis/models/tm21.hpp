#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Fits ln(mean flux) = ln B - αt by least squares to the last part of a test. The result's B50 is Lp =
/// ln(B/p)/α without the standard's cap. The statement gives Lp in the standard's notation, with the cap. For
/// a condition between the tested conditions, α and B are interpolated by the rules of each edition.
///
/// The rules come from the standard's public addendum, from secondary sources and from a public calculator.
Summary fit_tm21_2011(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_tm21_2021(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
