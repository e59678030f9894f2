#pragma once

#include "analysis/cohorts.hpp"
#include "daemon/fitting/measurements.hpp"

namespace adtbench {

/// An anomaly, in the user's terms.
struct Oddity {
  analysis::Anomaly::Kind kind{};
  /// The index of the cohort in which it was found.
  std::size_t cohort = 0;
  /// Empty for a jump.
  std::optional<std::string> unit{};
  double hours = 0;
  /// Of the value, as a fraction of the initial one where it is relative.
  double size = 0;
  bool left_out = false;
};

/// The degradation of one product, corrected and ready to fit. See `Measurements` for the kinds of units.
struct Dataset {
  Dataset(const Measurements& measured, const FitRequest& request);

  std::string product;
  std::vector<analysis::UnitPath> units;
  std::vector<analysis::Cohort> cohorts;
  std::vector<Oddity> oddities;
  /// By the index of each unit that stayed past the threshold from then on, whatever is left out.
  std::map<std::size_t, double> failed_at_hours;
  std::vector<analysis::Warning> warnings;
  std::vector<analysis::UnitPath> units_if_lit;
  double uncertain_hours = 0;
  std::vector<analysis::UnitPath> units_at_setpoints;
  std::vector<analysis::UnitPath> monitoring;
  analysis::RelativeOptions monitoring_options;
  std::vector<analysis::Warning> monitoring_warnings;
};

/// The corrections that a request asks for. Says in `warnings` what it had to estimate.
analysis::RelativeOptions corrections(const std::vector<analysis::MeasuredUnit>& units,
                                      const FitRequest& request, std::vector<analysis::Warning>& warnings);

}  // namespace adtbench
