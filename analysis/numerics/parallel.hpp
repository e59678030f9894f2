#pragma once

#include <functional>

namespace adtbench::analysis {

/// Calls `work` for each index below `count`, on as many threads as this process has cores. The threads have
/// the priority of the caller. A nested call, made from inside `work`, runs on its own thread only. If
/// several calls of `work` throw, the exception of the lowest index is rethrown.
void in_parallel(std::size_t count, const std::function<void(std::size_t)>& work);

}  // namespace adtbench::analysis
