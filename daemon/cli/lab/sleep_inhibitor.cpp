#include "daemon/cli/lab/sleep_inhibitor.hpp"

#include <fcntl.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include <memory>
#include <system_error>
#include <utility>

#include "daemon/common/log.hpp"

namespace adtbench::cli {
namespace {

/// Returns the descriptor that holds the lock, or a negative error number.
int take_inhibitor_lock(const char* what) {
  constexpr std::uint64_t timeout_us = 2'000'000;
  sd_bus* opened = nullptr;
  if (const int result = sd_bus_open_system(&opened); result < 0) return result;
  const std::unique_ptr<sd_bus, decltype(&sd_bus_close_unref)> bus(opened, sd_bus_close_unref);
  sd_bus_set_method_call_timeout(bus.get(), timeout_us);
  sd_bus_message* reply = nullptr;
  int result = sd_bus_call_method(bus.get(), "org.freedesktop.login1", "/org/freedesktop/login1",
                                  "org.freedesktop.login1.Manager", "Inhibit", nullptr, &reply, "ssss", what,
                                  "adtbench", "A test is running", "block");
  int descriptor = -1;
  if (result >= 0) result = sd_bus_message_read(reply, "h", &descriptor);
  if (result >= 0) result = fcntl(descriptor, F_DUPFD_CLOEXEC, 3);
  sd_bus_message_unref(reply);
  return result;
}

}  // namespace

void SleepInhibitor::keep_awake(bool wanted) {
  if (std::exchange(wanted_, wanted) == wanted) return;
  if (descriptor_ >= 0) close(std::exchange(descriptor_, -1));
  if (!wanted) return;
  // Closing a laptop's lid ignores a lock on sleep alone. The lock on the lid needs a further permission.
  descriptor_ = take_inhibitor_lock("sleep:handle-lid-switch");
  if (descriptor_ < 0) descriptor_ = take_inhibitor_lock("sleep");
  if (descriptor_ >= 0) return;
  log(Severity::warning, "systemd-logind does not keep this PC from sleeping (" +
                             std::generic_category().message(-descriptor_) +
                             "). Switch sleep off in its settings");
}

}  // namespace adtbench::cli
