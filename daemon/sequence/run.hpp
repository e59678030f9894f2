#pragma once

#include <thread>

#include "daemon/bench/controller.hpp"
#include "daemon/sequence/test_state.hpp"

namespace adtbench {

/// One test in progress: its state, and the thread of its sequencer, which executes the plan.
class Run {
 public:
  /// Holds the bench's lock.
  class Access {
   public:
    explicit Access(Run& run) : bench_(run.controller_), state_(run.state_) {}
    TestState* operator->() const { return &state_; }
    TestState& operator*() const { return state_; }

   private:
    Controller::Access bench_;
    TestState& state_;
  };

  Run(const Services& services, Controller& controller, int test, Plan plan, Position position);
  Run(const Run&) = delete;
  ~Run();

  /// Leases the bench and starts the sequencer, which returns when the test has closed. It must be called on
  /// a thread of the clock.
  void begin(const std::vector<Identity>& identities, void (*sequencer)(Run&));

  /// Waits for the sequencer to end. If the test has not ended, it first shuts down as the plan specifies.
  void finish();

  Access access() { return Access(*this); }

  /// Waits until the state satisfies `ready`, or until the deadline. Returns the last result of `ready`.
  template <typename Ready>
  bool wait(Instant deadline, const Ready& ready) {
    return controller_.wait(deadline,
                            [&](const BenchState& /*bench*/) { return ready(std::as_const(state_)); });
  }

  [[nodiscard]] int test() const { return state_.test; }
  [[nodiscard]] const Services& services() const { return state_.services; }
  [[nodiscard]] Clock& clock() const { return state_.services.clock; }
  [[nodiscard]] const Bench& bench() const { return state_.services.bench; }
  Controller& controller() { return controller_; }
  Connection& connection(const std::string& instrument) { return controller_.connection(instrument); }
  [[nodiscard]] std::vector<InstrumentHealth> health() const;

 private:
  Controller& controller_;
  TestState state_;
  std::set<std::string> instruments_;
  std::jthread thread_;
};

/// Returns the names of the instruments that a plan uses.
std::set<std::string> instruments_in_use(const Bench& bench, const Plan& plan);

}  // namespace adtbench
