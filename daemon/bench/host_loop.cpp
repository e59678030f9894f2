#include <fmt/core.h>

#include "daemon/bench/loops.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench {

void watch_host(Run& run) {
  Store& store = run.services().store;
  const auto clock_offset = [&] {
    return run.clock().utc().time_since_epoch() - run.clock().now().time_since_epoch();
  };
  Duration offset = clock_offset();
  bool failing = false;
  run.repeat("", run.bench().safety.poll, [&](Request /*request*/) {
    // A simulation can outrun a healthy disk, and only has to wait for it.
    const bool jammed = store.health().crowded && !store.flush();
    const Store::Health health = store.health();
    const Run::Access state = run.access();
    if (health.problem.empty() == failing) {
      failing = !failing;
      state->report(failing ? Severity::alarm : Severity::info, failing ? "storage_failed" : "storage_back",
                    "",
                    failing ? "nothing can be written, and records wait in memory: " + health.problem
                            : "the disk takes records again, and none was lost");
    }
    if (jammed)
      state->go_safe("the records that wait for the disk fill half of their buffer", "storage_full", "");

    const Duration step = clock_offset() - offset;
    offset += step;
    if (std::chrono::abs(step) > std::chrono::seconds(5)) {
      state->report(Severity::info, "clock_step", "",
                    fmt::format("the wall clock was set {} by {}; test hours and exposure are not affected",
                                step.count() > 0 ? "forward" : "back", spoken(std::chrono::abs(step))));
    }
    return never;
  });
}

}  // namespace adtbench
