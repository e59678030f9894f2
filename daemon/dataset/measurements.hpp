#pragma once

#include "analysis/data/relative_paths.hpp"
#include "daemon/dataset/fit_request.hpp"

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

/// Whether another unit's reading, `later` hours after a unit's last one, is of a readout that the unit has
/// missed. Units may be read one after another, so it must be nearly one of their intervals later.
inline bool is_later_readout(double later, double own_interval, double other_interval) {
  return later > 0.9 * (own_interval < other_interval ? own_interval : other_interval);
}

/// What a file holds, and the fit that it and the user's flags ask for.
struct Source {
  std::vector<Measurements> products{};
  FitRequest request{};
  /// How the file was understood.
  std::vector<std::string> notes{};
};

}  // namespace adtbench
