#pragma once

#include <map>

#include "drivers/base/clock.hpp"
#include "drivers/sim/timeline.hpp"

namespace adtbench::sim {

/// The clock that the daemon uses on a simulated bench.
///
/// Only one of the threads that it spawns runs at a time. That thread runs until it waits, and then the
/// oldest thread that can continue runs. When no thread can continue, time jumps to the earliest deadline,
/// but no faster than the simulator's speed allows. So a run depends only on the seed, and a timeout takes no
/// real time. Other threads may read the time and call `notify`.
class VirtualClock final : public Clock {
 public:
  explicit VirtualClock(Timeline& timeline);

  [[nodiscard]] Instant now() const override { return now_; }
  [[nodiscard]] UtcTime utc() const override;
  [[nodiscard]] std::string epoch() const override;
  bool wait_until(Instant deadline, const std::function<bool()>& ready) override;
  void notify() override;
  bool wait_for_input(int descriptor, Instant deadline) override;
  std::jthread spawn(std::function<void()> activity) override;
  void set_pace(const std::function<Pace()>& pace) override;

 private:
  struct Turn {
    bool granted = false;
    Instant deadline = Instant::min();
    const std::function<bool()>* ready = nullptr;
    bool for_input = false;
    std::condition_variable wake;
  };

  bool wait(Instant deadline, const std::function<bool()>& ready, bool for_input);
  void pass_turn(std::unique_lock<std::mutex>& lock, bool ending = false);
  void move_time(std::unique_lock<std::mutex>& lock, Instant target);
  void advance(Instant to);

  Timeline& timeline_;
  SystemClock real_;
  std::atomic<Instant> now_;
  Instant next_event_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<std::uint64_t, Turn> turns_;
  std::uint64_t spawned_ = 0;
  bool turn_taken_ = false;
  std::function<Pace()> pace_;
  Pace last_pace_ = Pace::full;
  /// The real time at which the present simulated time was due.
  Instant due_;
};

}  // namespace adtbench::sim
