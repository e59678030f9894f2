#pragma once

#include <string_view>
#include <vector>

namespace adtbench {

/// Returns the text of the SQL files in schema/, in order.
const std::vector<std::string_view>& migrations();

}  // namespace adtbench
