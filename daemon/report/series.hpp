#pragma once

#include "adtbench/v1/charts.pb.h"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// Returns a downsampled series with its gaps. Throws `BadInput` for an invalid request, or `NotFound` if the
/// test has no such series.
v1::Series read_series(Archive& archive, const v1::GetSeriesRequest& request);

}  // namespace adtbench
