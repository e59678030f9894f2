#include "analysis/numerics/parallel.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <thread>
#include <utility>
#include <vector>

namespace adtbench::analysis {

void in_parallel(std::size_t count, const std::function<void(std::size_t)>& work) {
  thread_local bool in_worker = false;
  cpu_set_t cores{};
  if (in_worker || count < 2 || sched_getaffinity(0, sizeof cores, &cores) != 0 || CPU_COUNT(&cores) < 2) {
    for (std::size_t i = 0; i < count; ++i) work(i);
    return;
  }
  std::atomic<std::size_t> next = 0;
  std::vector<std::exception_ptr> failures(count);
  const auto run_worker = [&] {
    in_worker = true;
    for (std::size_t i = 0; (i = next++) < count;) {
      try {
        work(i);
      } catch (...) {
        failures[i] = std::current_exception();
      }
    }
    in_worker = false;
  };
  {
    std::vector<std::jthread> threads(std::min<std::size_t>(count, CPU_COUNT(&cores)) - 1);
    for (std::jthread& thread : threads) thread = std::jthread(run_worker);
    run_worker();
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace adtbench::analysis
