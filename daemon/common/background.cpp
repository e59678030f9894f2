#include "daemon/common/background.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <future>

namespace adtbench {

void lower_priority() {
  constexpr int steps = 10;
  setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), getpriority(PRIO_PROCESS, 0) + steps);
}

void in_background(const std::function<void()>& work) {
  std::async(std::launch::async, [&] {
    lower_priority();
    work();
  }).get();
}

}  // namespace adtbench
