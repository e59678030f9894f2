#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <thread>

#include "daemon/config/bench.hpp"
#include "daemon/store/records.hpp"

namespace adtbench {

/// Sends alerts through the webhook and the command of the bench file. Alerts are for people, so this class
/// uses real time and not the bench's clock, which may be simulated.
///
/// Warnings, alarms and the end of a test are sent. The same alert is sent at most once in `repeat_after`,
/// unless an operator has acted since. A failed delivery is retried at growing intervals, for about nine
/// hours.
class Alerts {
 public:
  explicit Alerts(const Bench& bench);

  /// Queues an alert if the event needs one. It does not block.
  void consider(int test, const Event& event);

 private:
  using RealTime = std::chrono::steady_clock::time_point;

  struct Delivery {
    /// Returns an error message, or an empty string on success.
    std::function<std::string()> send;
    RealTime due{};
    int failures = 0;
  };

  void deliver_until(const std::stop_token& stop);

  const Bench& bench_;
  std::mutex mutex_;
  std::condition_variable_any added_;
  std::list<Delivery> queue_;
  std::map<std::string, RealTime> last_sent_;
  std::jthread thread_;
};

}  // namespace adtbench
