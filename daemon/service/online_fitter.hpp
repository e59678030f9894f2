#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "adtbench/v1/bench.pb.h"
#include "daemon/store/store.hpp"

namespace adtbench {

/// Refits a test after each readout, on a thread of low priority that works from the database alone. In
/// between, it passes each new monitoring reading to the models that can take it.
class OnlineFitter {
 public:
  /// Begins with the latest test's last readout, if a crash left that without its fit.
  /// `announce` gets each anomaly that is new, and gives it its time.
  OnlineFitter(Store& store, std::function<void(int test, Event&)> announce);
  ~OnlineFitter();

  /// Does not wait. If readouts come faster than they are fitted, the oldest are passed over.
  void request(int test, int readout);

  /// Whether every fit asked for of a test is on disk.
  [[nodiscard]] bool done_with(int test) const;

  /// Replaces the stored fits by those that have seen later readings. These are not stored, since they follow
  /// from the readings.
  void bring_up_to_date(v1::TestStatus& status) const;

 private:
  struct Job {
    int test = 0;
    int readout = 0;
    /// False to recover the models' state after a restart.
    bool to_store = true;
  };
  struct Follower;

  void fit_until(const std::stop_token& stop);
  void fit(const Job& job);
  void follow();

  Store& store_;
  std::function<void(int, Event&)> announce_;
  std::unique_ptr<Follower> follower_;
  mutable std::mutex mutex_;
  std::condition_variable_any requested_;
  std::deque<Job> queue_;
  int test_in_hand_ = 0;
  int followed_test_ = 0;
  /// By their index among the fits of a readout.
  std::map<int, v1::Fit> followed_fits_;
  std::jthread thread_;
};

}  // namespace adtbench
