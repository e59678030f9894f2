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

/// Tells people, through the bench's webhook and command. People live in real time, so this ignores the
/// bench's clock.
///
/// Warnings, alarms and the end of a test are sent. Each goes out once in `repeat_after`, unless an operator
/// has acted since. A delivery that fails is tried again with growing pauses, for about nine hours.
class Alerts {
 public:
  explicit Alerts(const Bench& bench);

  /// Does not wait.
  void consider(int test, const Event& event);

 private:
  using RealTime = std::chrono::steady_clock::time_point;

  struct Delivery {
    /// Returns what went wrong, or nothing.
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
