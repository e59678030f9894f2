#pragma once

#include <sys/resource.h>
#include <unistd.h>

#include <functional>
#include <future>

namespace adtbench {

/// Lets acquisition come first. Linux applies it to this thread and those that it starts, and for good.
inline void lower_priority() {
  constexpr int steps = 10;
  setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), getpriority(PRIO_PROCESS, 0) + steps);
}

/// Runs `work` at that priority, waits for it, and throws what it threw.
inline void in_background(const std::function<void()>& work) {
  std::async(std::launch::async, [&] {
    lower_priority();
    work();
  }).get();
}

}  // namespace adtbench
