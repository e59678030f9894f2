#pragma once

#include <functional>

namespace adtbench {

/// Lets acquisition come first. Linux applies it to this thread and those that it starts, and for good.
void lower_priority();

/// Runs `work` at that priority, waits for it, and throws what it threw.
void in_background(const std::function<void()>& work);

}  // namespace adtbench
