#pragma once

#include <map>
#include <mutex>
#include <thread>

#include "daemon/bench/connection.hpp"
#include "daemon/bench/test_state.hpp"

namespace adtbench {

/// One test in progress: its shared state, its instruments, and the threads that work them.
///
/// Each instrument has a thread for each role that it fills, so a slow one delays nothing but itself. One
/// more thread, the sequencer, walks the plan.
class Run {
 public:
  /// Holds the lock on the state. Releasing it wakes whoever waits for a change.
  class Access {
   public:
    explicit Access(Run& run) : run_(run) { run_.mutex_.lock(); }
    Access(const Access&) = delete;
    ~Access() {
      run_.mutex_.unlock();
      run_.clock().notify();
    }
    TestState* operator->() const { return &run_.state_; }
    TestState& operator*() const { return run_.state_; }

   private:
    Run& run_;
  };

  Run(const Services& services, int test, Plan plan, Position position,
      const std::vector<Identity>& identities, const MakeInstrument& make_instrument);

  ~Run() { finish(); }

  /// Starts the threads. `sequencer` moves the position, and returns when the run has closed.
  void begin(void (*sequencer)(Run&));

  /// Shuts down as the plan says, if the test has not ended, and waits for the threads.
  void finish();

  Access access() { return Access(*this); }

  /// Waits until the state satisfies `ready`, which it returns, or the deadline.
  template <typename Ready>
  bool wait(Instant deadline, const Ready& ready) {
    return clock().wait_until(deadline, [&] {
      const std::scoped_lock lock(mutex_);
      return ready(std::as_const(state_));
    });
  }

  [[nodiscard]] int test() const { return state_.test; }
  [[nodiscard]] const Services& services() const { return state_.services; }
  [[nodiscard]] Clock& clock() const { return state_.services.clock; }
  [[nodiscard]] const Bench& bench() const { return state_.services.bench; }
  Connection& connection(const std::string& instrument) { return connections_.at(instrument); }
  [[nodiscard]] std::vector<InstrumentHealth> health() const;

  /// Calls `pass` until the run closes: at each multiple of `period`, at the time that it last returned, when
  /// a failed instrument may be tried again, and on each new request.
  void repeat(const std::string& instrument, Duration period, const std::function<Instant(Request)>& pass);

  /// When to look at an instrument next, after a pass that began at `began`: at the next multiple of
  /// `period`, or sooner if it failed and may be tried again.
  [[nodiscard]] Instant next_poll(const std::string& instrument, Duration period, Instant began) const;

  /// False if some loop has been stuck in one pass for far longer than any exchange can take.
  [[nodiscard]] bool responsive();

 private:
  void work(void (*sequencer)(Run&));
  void guarded(const std::function<void()>& activity);

  std::mutex mutex_;
  TestState state_;
  std::map<std::string, Connection> connections_;
  std::map<std::thread::id, Instant> busy_since_;
  std::jthread thread_;
};

/// The first multiple of `period` after `now`. Samples keep to this grid, so missed ones are not made up for.
inline Instant next_multiple(Instant now, Duration period) {
  return Instant((now.time_since_epoch() / period + 1) * period);
}

/// The instruments that a plan uses, by name.
std::set<std::string> instruments_in_use(const Bench& bench, const Plan& plan);

}  // namespace adtbench
