#pragma once

#include <functional>

namespace adtbench {

/// Lowers the priority of the calling thread, so that data acquisition comes first. On Linux this is
/// permanent, and it also applies to the threads that this thread starts.
void lower_priority();

/// Runs `work` on a thread of low priority and waits for it. Rethrows any exception that `work` throws.
void in_background(const std::function<void()>& work);

}  // namespace adtbench
