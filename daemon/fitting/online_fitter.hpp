#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "daemon/store/store.hpp"

namespace adtbench {

/// Refits a test after each readout, on a thread of low priority that works from the database alone.
class OnlineFitter {
 public:
  /// Begins with the latest test's last readout, if a crash left that without its fit.
  explicit OnlineFitter(Store& store);

  /// Does not wait. If readouts come faster than they are fitted, the oldest are passed over.
  void request(int test, int readout);

  /// Whether every fit asked for is on disk.
  [[nodiscard]] bool idle() const;

 private:
  void fit_until(const std::stop_token& stop);
  void fit(int test, int readout);

  Store& store_;
  mutable std::mutex mutex_;
  std::condition_variable_any requested_;
  std::deque<std::pair<int, int>> queue_;
  bool fitting_ = false;
  std::jthread thread_;
};

}  // namespace adtbench
