#pragma once

#include "analysis/model.hpp"

/// Models of the first passages that were observed. They assume nothing about the paths, and need failures.
namespace adtbench::analysis {

/// The product-limit estimate, on passages interpolated between readings, with Greenwood's standard error.
/// Its intervals are Clopper and Pearson's at the effective number of units, so they hold before the first
/// failure too.
Summary fit_kaplan_meier(const std::vector<UnitPath>& units, const FitOptions& options);

/// The bounds on the reliability if each passage is known only to lie between two readings, and around them
/// the Dvoretzky-Kiefer-Wolfowitz band, which holds at all times at once.
Summary fit_probability_box(const std::vector<UnitPath>& units, const FitOptions& options);

Summary fit_weibull(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_weibull_interval(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
