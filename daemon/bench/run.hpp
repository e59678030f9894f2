#pragma once

#include <map>
#include <mutex>
#include <thread>

#include "daemon/bench/connection.hpp"
#include "daemon/bench/test_state.hpp"

namespace adtbench {

/// One test in progress: its shared state, its instruments, and the threads that operate them.
///
/// Each instrument has one thread for each of its roles, so a slow instrument delays no other. One more
/// thread, the sequencer, executes the plan.
class Run {
 public:
  /// Holds the lock on the state. Releasing the lock wakes all threads that wait for a change.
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

  /// Starts the threads. `sequencer` advances the position in the plan, and returns when the run has closed.
  void begin(void (*sequencer)(Run&));

  /// Waits for the threads to end. If the test has not ended, it first shuts down as the plan specifies.
  void finish();

  Access access() { return Access(*this); }

  /// Waits until the state satisfies `ready`, or until the deadline. Returns the last result of `ready`.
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

  /// Calls `pass` repeatedly until the run closes: at each multiple of `period`, at the time that `pass` last
  /// returned, when a failed instrument may be tried again, and on each new poll request.
  void repeat(const std::string& instrument, Duration period,
              const std::function<Instant(PollRequest)>& pass);

  /// Returns when to poll an instrument next, after a pass that started at `began`. This is the next multiple
  /// of `period`, or an earlier time if the instrument failed and may be tried again.
  [[nodiscard]] Instant next_poll(const std::string& instrument, Duration period, Instant began) const;

  /// Returns false if a loop has been stuck in one pass for far longer than any exchange can take.
  [[nodiscard]] bool responsive();

 private:
  void work(void (*sequencer)(Run&));
  void run_guarded(const std::function<void()>& activity);

  std::mutex mutex_;
  TestState state_;
  std::map<std::string, Connection> connections_;
  std::map<std::thread::id, Instant> busy_since_;
  std::jthread thread_;
};

/// Returns the first multiple of `period` after `now`. Samples are taken on this grid, so a missed sample is
/// skipped and not taken late.
inline Instant next_multiple(Instant now, Duration period) {
  return Instant((now.time_since_epoch() / period + 1) * period);
}

/// Returns the names of the instruments that a plan uses.
std::set<std::string> instruments_in_use(const Bench& bench, const Plan& plan);

}  // namespace adtbench
