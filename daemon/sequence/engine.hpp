#pragma once

#include <memory>
#include <mutex>

#include "daemon/bench/run.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// In the order of a readout.
std::vector<UnitRecord> unit_records(const Bench& bench, const Plan& plan);

/// Starts, steers and ends tests, one at a time. Any thread may call it.
///
/// A `test` of 0 is the latest. The calls throw `BadInput`, `NotFound` or `WrongState`, and return once their
/// effect is on disk.
class Engine {
 public:
  struct Chamber {
    std::string name{};
    std::optional<double> temperature_c{};
    std::optional<double> setpoint_c{};
  };

  /// What only the running daemon knows of a test.
  struct Live {
    State state = State::running;
    std::string reason{};
    bool outputs_confirmed = false;
    std::vector<InstrumentHealth> instruments{};
    std::vector<Finding> hazards{};
    Duration stress_time{};
    /// Zero during one.
    Duration stress_to_readout{};
    Duration stress_to_end{};
    /// With one under way.
    int readouts_left = 0;
    Duration monitoring_interval{};
    std::vector<Chamber> chambers{};
  };

  Engine(Services services, MakeInstrument make_instrument);

  /// Carries on with the latest test, if it has not ended. Until then, control calls are refused.
  void recover();

  // Each puts `order` on record in the same commit as its effect, and returns the test's number.
  int start(const Order& order, const std::string& plan_toml, const std::string& plan_name);
  int pause(const Order& order, int test);
  int resume(const Order& order, int test);
  int stop(const Order& order, int test);
  int acknowledge(const Order& order, int test);
  int amend(const Order& order, int test, const std::string& plan_toml, const std::string& plan_name);
  int add_note(const Order& order, int test, const std::string& text);

  /// What `amend` would change in the test in progress. Throws as that would.
  [[nodiscard]] std::string try_amendment(const Plan& plan) const;

  /// Runs `work` while no test can start, so that it may add one of its own to the store.
  void between_calls(const std::function<void()>& work);

  /// Leaves the outputs as the plan says, and refuses all that comes later.
  void shut_down();

  [[nodiscard]] std::optional<Live> live(int test) const;
  [[nodiscard]] bool responsive() const;

 private:
  [[nodiscard]] std::shared_ptr<Run> current() const;
  void take_up(StoredTest test);
  void replace(std::shared_ptr<Run> run);
  /// Applies `change` to the test if it is in progress, and otherwise throws unless it is `stopping`.
  int steer(const Order& order, int test, bool stopping, const std::function<void(TestState&)>& change);
  /// With an event, unless `message` is empty.
  int add_to_ended(const Order& order, const StoredTest& test, const std::string& kind,
                   const std::string& message);
  [[nodiscard]] Revision revision(const Plan& plan) const;

  Services services_;
  MakeInstrument make_instrument_;
  /// One control call at a time.
  std::mutex control_;
  bool open_ = false;
  mutable std::mutex run_mutex_;
  std::shared_ptr<Run> run_;
};

}  // namespace adtbench
