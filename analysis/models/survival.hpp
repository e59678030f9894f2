#pragma once

#include "analysis/model.hpp"

/// Models of the observed failure times. A unit fails when it first passes the threshold. These models assume
/// nothing about the shape of the paths, but they need units that have failed.
namespace adtbench::analysis {

/// The Kaplan-Meier (product-limit) estimate, with Greenwood's standard error. The failure times are
/// interpolated between readings. The intervals are Clopper-Pearson intervals for the effective number of
/// units, so they are also valid before the first failure.
Summary fit_kaplan_meier(const std::vector<UnitPath>& units, const FitOptions& options);

/// Lower and upper bounds on the reliability, when each failure is known only to lie between two readings.
/// The Dvoretzky-Kiefer-Wolfowitz confidence band around the bounds is valid at all times simultaneously.
Summary fit_probability_box(const std::vector<UnitPath>& units, const FitOptions& options);

Summary fit_weibull(const std::vector<UnitPath>& units, const FitOptions& options);
Summary fit_weibull_interval(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
