#pragma once

#include "adtbench/v1/charts.pb.h"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// Throws `BadInput`, or `NotFound` for a series that the test does not have.
v1::Series read_series(Archive& archive, const v1::GetSeriesRequest& request);

}  // namespace adtbench
