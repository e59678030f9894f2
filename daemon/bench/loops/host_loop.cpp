#include <fmt/core.h>

#include "daemon/bench/loops/loops.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench {
namespace {

/// Returns whether the database cannot be written.
bool check_storage(Controller& controller, Store& store, bool was_failing) {
  // A simulation can produce records faster than a healthy disk writes them. It then only has to wait.
  const bool buffer_blocked = store.health().half_full && !store.flush();
  const Store::Health health = store.health();
  const bool failing = !health.problem.empty();
  const Controller::Access state = controller.access();
  if (failing != was_failing) {
    state->report(
        failing ? Severity::alarm : Severity::info, failing ? "storage_failed" : "storage_back", "",
        failing ? "nothing can be written to the database, so records are kept in memory: " + health.problem
                : "the database can be written again, and no record was lost");
  }
  for (const Store::Notice& notice : store.take_notices())
    state->report(notice.severity, notice.kind, "", notice.message);
  for (Lease* lease : state->leases) {
    if (buffer_blocked)
      lease->enter_safe_state("the memory buffer for records that could not be written is half full",
                              "storage_full", "");
  }
  return failing;
}

}  // namespace

void monitor_clocks(Controller& controller) {
  const Clock& clock = controller.clock();
  const auto clock_offset = [&] { return clock.utc().time_since_epoch() - clock.now().time_since_epoch(); };
  Duration offset = clock_offset();
  controller.every(controller.bench().safety.poll, [&] {
    // Taking the lock is what notices a sleep.
    const Controller::Access state = controller.access();
    const Duration step = clock_offset() - offset;
    offset += step;
    if (std::chrono::abs(step) <= std::chrono::seconds(5) || state->leases.empty()) return;
    state->report(
        Severity::info, "clock_step", "",
        fmt::format("the wall clock was set {} by {}; test hours and exposure are not affected",
                    step.count() > 0 ? "forward" : "back", format_duration(std::chrono::abs(step))));
  });
}

void monitor_host(Controller& controller, Store* store) {
  bool failing = false;
  controller.every(controller.bench().safety.poll, [&] {
    if (store != nullptr) failing = check_storage(controller, *store, failing);
    for (const drivers::InstrumentSettings& settings : controller.bench().wiring.instruments)
      controller.release_if_unused(settings.name);
  });
}

}  // namespace adtbench
