#pragma once

#include "analysis/relative_paths.hpp"
#include "daemon/fitting/fit_request.hpp"

namespace adtbench {

/// One indicator of one product, as it was measured. A table and a test's database both come to this.
struct Measurements {
  std::string product{};
  /// Their names are distinct.
  std::vector<analysis::MeasuredUnit> units{};
  std::vector<analysis::Warning> warnings{};

  // Only from a test on the bench:
  /// The same units had they aged through every outage of unknown effect. Empty if those are negligible.
  std::vector<analysis::MeasuredUnit> units_if_lit{};
  double uncertain_hours = 0;
  /// The same units had the chambers been at their setpoints.
  std::vector<analysis::MeasuredUnit> units_at_setpoints{};
  /// The readings under stress, if the indicator has such and a model wants them.
  std::vector<analysis::MeasuredUnit> monitoring{};
  /// By unit, the setpoints that are still to come. The first is what is left of the step that led to the
  /// last readout, which may be no time at all.
  std::map<std::string, std::vector<analysis::Dwell>> planned{};
};

/// What a file holds, and the fit that it and the user's flags ask for.
struct Source {
  std::vector<Measurements> products{};
  FitRequest request{};
  /// How the file was understood.
  std::vector<std::string> notes{};
};

}  // namespace adtbench
