#pragma once

#include <map>

#include "analysis/data/relative_paths.hpp"

namespace adtbench::analysis {

/// The drift of one measuring instrument, estimated from its reference units.
///
/// The drift is the cumulative sum of the mean steps of the reference units. For a relative scale, the steps
/// are those of the logarithm. With this method, the loss of a reference unit causes no step, and the error
/// of one reading does not affect later readouts. Outliers are left out, and so is a reference unit that
/// drifts away from the others.
struct MeterDrift {
  MeterDrift(const std::vector<MeasuredUnit>& units, const std::string& meter, Scale scale);

  /// The drift at each readout in which a reference unit was read. The key is the time of the readout in
  /// hours. The value is a factor for a relative scale, and an offset otherwise.
  std::map<double, double> by_readout;
  std::vector<Warning> warnings;
};

}  // namespace adtbench::analysis
