#include <fmt/core.h>

#include "daemon/bench/loops.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench {

void monitor_host(Run& run) {
  Store& store = run.services().store;
  const auto clock_offset = [&] {
    return run.clock().utc().time_since_epoch() - run.clock().now().time_since_epoch();
  };
  Duration offset = clock_offset();
  bool failing = false;
  run.repeat("", run.bench().safety.poll, [&](PollRequest /*request*/) {
    // A simulation can produce records faster than a healthy disk writes them. It then only has to wait.
    const bool buffer_blocked = store.health().half_full && !store.flush();
    const Store::Health health = store.health();
    const Run::Access state = run.access();
    if (health.problem.empty() == failing) {
      failing = !failing;
      state->report(
          failing ? Severity::alarm : Severity::info, failing ? "storage_failed" : "storage_back", "",
          failing ? "the database cannot be written, so records are kept in memory: " + health.problem
                  : "the database can be written again, and no record was lost");
    }
    if (buffer_blocked)
      state->enter_safe_state("the memory buffer for records that could not be written is half full",
                              "storage_full", "");

    const Duration step = clock_offset() - offset;
    offset += step;
    if (std::chrono::abs(step) > std::chrono::seconds(5)) {
      state->report(
          Severity::info, "clock_step", "",
          fmt::format("the wall clock was set {} by {}; test hours and exposure are not affected",
                      step.count() > 0 ? "forward" : "back", format_duration(std::chrono::abs(step))));
    }
    return never;
  });
}

}  // namespace adtbench
