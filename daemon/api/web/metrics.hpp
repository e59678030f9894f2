#pragma once

#include "daemon/api/rpc/api.hpp"

namespace adtbench {

/// The bench and its latest test, in Prometheus's text format and base units.
std::string metrics_text(Api& api);

}  // namespace adtbench
