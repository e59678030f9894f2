#pragma once

#include <functional>

namespace adtbench::analysis {

/// Calls `work` for each index below `count`, on as many threads as this process has cores. They have the
/// caller's priority. A call from within one runs on that thread alone. Throws the failure of the lowest
/// index.
void in_parallel(std::size_t count, const std::function<void(std::size_t)>& work);

}  // namespace adtbench::analysis
