#include "daemon/service/alerts/heartbeat.hpp"

#include <algorithm>

#include "daemon/common/log.hpp"
#include "daemon/service/alerts/channels.hpp"
#include "daemon/service/alerts/transfer.hpp"

namespace adtbench {

Heartbeat::Heartbeat(AlertSettings settings) : settings_(std::move(settings)) {
  if (!settings_.heartbeat.empty())
    thread_ = std::jthread([this](const std::stop_token& stop) { send_until(stop); });
}

void Heartbeat::confirm_alive() {
  const std::scoped_lock lock(mutex_);
  alive_ = true;
  confirmed_.notify_one();
}

void Heartbeat::send_until(const std::stop_token& stop) {
  constexpr Duration retry_after = std::chrono::seconds(30);
  std::string last_problem;
  std::unique_lock lock(mutex_);
  while (confirmed_.wait(lock, stop, [&] { return alive_; }) && !stop.stop_requested()) {
    lock.unlock();
    const std::string problem =
        delivery_problem([&] { send_http(settings_.heartbeat, std::nullopt, settings_.proxy); });
    if (problem != last_problem) {
      log(problem.empty() ? Severity::info : Severity::warning,
          problem.empty() ? "the heartbeat is delivered again"
                          : "the heartbeat was not delivered: " + problem);
    }
    last_problem = problem;
    lock.lock();
    const Duration interval = settings_.heartbeat_interval;
    confirmed_.wait_for(lock, stop, problem.empty() ? interval : std::min(interval, retry_after),
                        [] { return false; });
    // Only a confirmation from after the wait shows that the daemon is working now.
    alive_ = false;
  }
}

}  // namespace adtbench
