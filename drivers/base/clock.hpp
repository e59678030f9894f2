#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

namespace adtbench {

class Clock;
using Duration = std::chrono::microseconds;
using UtcTime = std::chrono::sys_time<std::chrono::milliseconds>;
/// Monotonic. Two instants can be compared if their clocks report the same `epoch()`.
using Instant = std::chrono::time_point<std::chrono::steady_clock, Duration>;

inline constexpr Instant never = Instant::max();

inline double to_seconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }
inline double to_hours(Duration duration) { return to_seconds(duration) / 3600; }
inline Duration from_seconds(double seconds) {
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

/// The one source of time, and the only way to wait, for everything that touches an instrument.
///
/// A simulated bench replaces it with a clock that jumps over waits. That clock must know when every thread
/// is waiting, so such threads come from `spawn`, and never block on each other except through `wait_until`.
class Clock {
 public:
  virtual ~Clock() = default;

  [[nodiscard]] virtual Instant now() const = 0;
  /// For labelling records. It may step, so nothing is timed by it.
  [[nodiscard]] virtual UtcTime utc() const = 0;
  [[nodiscard]] virtual std::string epoch() const = 0;

  /// Waits until `ready()`, which it returns, or the deadline. `ready` may run on any thread and may read
  /// only atomics. Whoever changes those calls `notify`.
  virtual bool wait_until(Instant deadline, const std::function<bool()>& ready) = 0;
  virtual void notify() = 0;

  /// Waits until the descriptor has input or has hung up. False at the deadline.
  virtual bool wait_for_input(int descriptor, Instant deadline) = 0;

  virtual std::jthread spawn(std::function<void()> activity) = 0;

  /// While a person is awaited, simulated time runs no faster than real time.
  virtual void await_person(bool /*awaited*/) {}

  void sleep_for(Duration duration) {
    wait_until(now() + duration, [] { return false; });
  }
};

class SystemClock final : public Clock {
 public:
  [[nodiscard]] Instant now() const override;
  [[nodiscard]] UtcTime utc() const override;
  [[nodiscard]] std::string epoch() const override;
  bool wait_until(Instant deadline, const std::function<bool()>& ready) override;
  void notify() override;
  bool wait_for_input(int descriptor, Instant deadline) override;
  std::jthread spawn(std::function<void()> activity) override;

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
};

/// A first-come, first-served mutex that may be held while waiting on the clock.
class Turnstile {
 public:
  explicit Turnstile(Clock& clock) : clock_(clock) {}
  void lock();
  void unlock();

 private:
  Clock& clock_;
  std::atomic<unsigned> issued_ = 0;
  std::atomic<unsigned> served_ = 0;
};

/// Whether the descriptor has input, or has hung up, within so much real time.
bool has_input(int descriptor, Duration within);

}  // namespace adtbench
