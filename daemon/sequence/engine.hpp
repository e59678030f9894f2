#pragma once

#include <memory>
#include <mutex>

#include "daemon/bench/run.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// Returns the plan's units in the order in which a readout measures them.
std::vector<UnitRecord> unit_records(const Bench& bench, const Plan& plan);

/// Starts, controls and ends tests, one test at a time. Any thread may call it.
///
/// A `test` of 0 means the latest test. The calls throw `BadInput`, `NotFound` or `WrongState`. They return
/// when their effect has been written to disk.
class Engine {
 public:
  struct Chamber {
    std::string name{};
    std::optional<double> temperature_c{};
    std::optional<double> setpoint_c{};
  };

  /// The state of a test that only the running daemon knows.
  struct Live {
    State state = State::running;
    std::string reason{};
    bool outputs_confirmed = false;
    std::vector<InstrumentHealth> instruments{};
    std::vector<Finding> hazards{};
    Duration stress_time{};
    /// This is zero during a readout.
    Duration stress_to_readout{};
    Duration stress_to_end{};
    /// This includes a readout that is in progress.
    int readouts_left = 0;
    Duration monitoring_interval{};
    std::vector<Chamber> chambers{};
  };

  Engine(Services services, MakeInstrument make_instrument);

  /// Continues the latest test, if it has not ended. Control calls are refused until this has been called.
  void recover();

  // Each of these records the control request in the same commit as its effect, and returns the test's
  // number.
  int start(const ControlRequest& control_request, const std::string& plan_toml,
            const std::string& plan_name);
  int pause(const ControlRequest& control_request, int test);
  int resume(const ControlRequest& control_request, int test);
  int stop(const ControlRequest& control_request, int test);
  int acknowledge(const ControlRequest& control_request, int test);
  int amend(const ControlRequest& control_request, int test, const std::string& plan_toml,
            const std::string& plan_name);
  int add_note(const ControlRequest& control_request, int test, const std::string& text);

  /// Describes what `amend` would change in the test in progress. It throws the same errors as `amend`.
  [[nodiscard]] std::string try_amendment(const Plan& plan) const;

  /// Runs `work` while no test can start, so that `work` can add a test to the store.
  void run_exclusively(const std::function<void()>& work);

  /// Leaves the outputs as the plan specifies for a shutdown, and refuses all later control calls.
  void shut_down();

  [[nodiscard]] std::optional<Live> live(int test) const;
  [[nodiscard]] bool responsive() const;

 private:
  [[nodiscard]] std::shared_ptr<Run> current() const;
  void continue_test(StoredTest test);
  void replace(std::shared_ptr<Run> run);
  /// Applies `change` to the test if it is in progress. If the test has ended, it throws, unless the request
  /// is to stop the test (`stopping`).
  int control_test(const ControlRequest& control_request, int test, bool stopping,
                   const std::function<void(TestState&)>& change);
  /// Records a control request for a test that has ended. It also records an event, unless `message` is
  /// empty.
  int add_to_ended(const ControlRequest& control_request, const StoredTest& test, const std::string& kind,
                   const std::string& message);
  [[nodiscard]] Revision revision(const Plan& plan) const;

  Services services_;
  MakeInstrument make_instrument_;
  /// Allows only one control call at a time.
  std::mutex control_;
  bool open_ = false;
  mutable std::mutex run_mutex_;
  std::shared_ptr<Run> run_;
};

}  // namespace adtbench
