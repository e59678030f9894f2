#pragma once

#include <memory>
#include <mutex>

#include "daemon/engine/run.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// Starts, steers and ends tests, one at a time. Any thread may call it.
///
/// A `test` of 0 is the latest. The calls throw `BadInput`, `NotFound` or `WrongState`, and return once their
/// effect is on disk.
class Engine {
 public:
  /// What only the running daemon knows of a test.
  struct Live {
    State state = State::running;
    std::string reason{};
    bool outputs_confirmed = false;
    std::vector<InstrumentHealth> instruments{};
  };

  Engine(Services services, MakeInstrument make_instrument);

  /// Carries on with the latest test, if it has not ended. Until then, control calls are refused.
  void recover();

  int start(const std::string& plan_toml, const std::string& plan_name);
  void pause(int test);
  void resume(int test);
  void stop(int test);
  void acknowledge(int test);
  void amend(int test, const std::string& plan_toml, const std::string& plan_name);
  void add_note(int test, const std::string& text);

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
  void steer(int test, bool stopping, const std::function<void(TestState&)>& change);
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
