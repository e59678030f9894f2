#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// The model `lstm` puts the paths on an even grid of 30 steps. A network with a fixed random seed learns to
/// predict a unit's next three steps from its last nine. The network then forecasts the mean path, and uses
/// its own predictions as inputs. After five times the test duration, the forecast continues at its last
/// rate.
///
/// The network gives no interval. So the model uses the interval of a random walk that has the same steps as
/// the mean path.
Summary fit_lstm(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
