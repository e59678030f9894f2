#pragma once

#include <map>

#include "analysis/data/relative_paths.hpp"

namespace adtbench::analysis {

/// The drift of one meter, as its reference units show it.
///
/// It is the sum of the references' mean steps, in the logarithm for a relative scale. So a reference that
/// drops out causes no step, and the error of one reading does not stay in the later readouts. A reading that
/// slipped is left out, and so is a reference that drifts away from the others.
struct MeterDrift {
  MeterDrift(const std::vector<MeasuredUnit>& units, const std::string& meter, Scale scale);

  /// By the hours of each readout at which a reference was read: a factor for a relative scale, and otherwise
  /// an offset.
  std::map<double, double> by_readout;
  std::vector<Warning> warnings;
};

}  // namespace adtbench::analysis
