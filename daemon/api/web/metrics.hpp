#pragma once

#include "daemon/api/rpc/api.hpp"

namespace adtbench {

/// Returns the metrics of the bench and its latest test, in Prometheus's text format and in base units.
std::string metrics_text(Api& api);

}  // namespace adtbench
