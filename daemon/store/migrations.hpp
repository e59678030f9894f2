#pragma once

#include <string_view>
#include <vector>

namespace adtbench {

/// The files of schema/, in order.
const std::vector<std::string_view>& migrations();

}  // namespace adtbench
