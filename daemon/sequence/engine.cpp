#include "daemon/sequence/engine.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/bench/instrument_check.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/common/version.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/sequence/sequencer.hpp"

namespace adtbench {
namespace {

using namespace std::chrono_literals;

/// Converts a position from the clock of the process that recorded it to the clock of this process, and
/// returns the time since it was recorded. Within one boot, this uses the monotonic clock. After a reboot,
/// only the wall clock can give that time.
Duration rebase(Position& position, const Clock& clock) {
  const bool same_boot = !position.epoch.empty() && position.epoch == clock.epoch();
  const Instant now = clock.now();
  const Duration gap =
      std::max(same_boot ? now - position.instant : clock.utc() - position.time, Duration::zero());
  const Duration shift = now - gap - position.instant;
  position.instant += shift;
  for (auto& [string, checkpoint] : position.checkpoints) checkpoint.at += shift;
  position.epoch = clock.epoch();
  return gap;
}

void require_unlatched(const TestState& state) {
  if (state.position.state == State::safe) {
    throw WrongState(fmt::format(
        "test {} is latched in the safe state, because {}. Inspect the bench, then acknowledge the alarm",
        state.test, state.position.reason));
  }
}

void require_not_stopping(const TestState& state) {
  if (state.position.state == State::stopping)
    throw WrongState(fmt::format("test {} is stopping", state.test));
}

std::string checked_amendment(const TestState& state, const Plan& plan) {
  require_not_stopping(state);
  const Position& position = state.position;
  // The first step always counts as begun, because the first readout may have been taken at its temperature.
  const bool waits = position.step > 0 && position.state == State::holding &&
                     position.phase == Phase::stress && position.step_time < 1s;
  return describe_amendment(state.plan, plan, position.step,
                            waits ? std::nullopt : std::optional(position.step_time));
}

/// Records the control request even if `change` has nothing to do, but not if `change` throws.
void apply_and_record(const ControlRequest& control_request, TestState& state,
                      const std::function<void(TestState&)>& change) {
  state.control_request = control_request;
  try {
    change(state);
  } catch (const std::exception&) {
    state.control_request.reset();
    throw;
  }
  if (state.control_request)
    state.record({.control_request = std::exchange(state.control_request, std::nullopt)});
}

}  // namespace

std::vector<UnitRecord> unit_records(const Bench& bench, const Plan& plan) {
  std::vector<UnitRecord> units;
  for (const std::string& unit : plan.readout_order()) {
    const std::optional<std::size_t> group = plan.group_of(unit);
    units.push_back({unit, bench.string_of(unit).name, group ? plan.groups[*group].name : ""});
  }
  return units;
}

Engine::Engine(Services services, MakeInstrument make_instrument)
    : services_(std::move(services)), make_instrument_(std::move(make_instrument)) {}

std::shared_ptr<Run> Engine::current() const {
  const std::scoped_lock lock(run_mutex_);
  return run_;
}

void Engine::replace(std::shared_ptr<Run> run) {
  if (const std::shared_ptr<Run> old = current()) old->finish();
  const std::scoped_lock lock(run_mutex_);
  run_ = std::move(run);
}

Revision Engine::revision(const Plan& plan) const {
  return {services_.clock.utc(),        plan.text,         services_.bench.text,
          std::string(program_version), plan.steps.size(), to_hours(plan.duration())};
}

void Engine::recover() {
  const std::scoped_lock lock(control_);
  if (Archive(services_.store.file()).latest_test() > 0) {
    StoredTest test = Archive(services_.store.file()).test(0);
    if (!test.position.ended()) continue_test(std::move(test));
  }
  open_ = true;
}

void Engine::continue_test(StoredTest test) {
  Plan plan;
  try {
    plan = parse_plan(test.revision.plan_toml, "its plan", services_.bench);
    if (unit_records(services_.bench, plan) != test.record.units)
      throw BadInput("the wiring of its units has changed");
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("test {} is unfinished, and cannot continue with this bench file: {}", test.id,
                               error.what()));
  }
  const Duration gap = rebase(test.position, services_.clock);
  const bool waits = test.position.state == State::running && test.position.phase != Phase::done &&
                     (plan.recovery.wait_after_restart || gap > plan.recovery.longest_gap);
  const std::string why = plan.recovery.wait_after_restart
                              ? "the plan asks to wait after a restart"
                              : "the gap was longer than " + format_duration(plan.recovery.longest_gap);
  if (waits) {
    test.position.state = State::holding;
    test.position.reason = why;
  }
  Batch changes;
  if (test.revision.bench_toml != services_.bench.text || test.revision.program_version != program_version) {
    changes.revision = revision(plan);
  }

  auto run = std::make_shared<Run>(services_, test.id, std::move(plan), test.position, test.identities,
                                   make_instrument_);
  {
    const Calibration calibration(Archive(services_.store.file()).calibration(test.id));
    const Run::Access state = run->access();
    state->calibration = calibration;
    const std::string reason_suffix = state->position.reason.empty() ? "" : ": " + state->position.reason;
    state->report(Severity::warning, "gap", "",
                  fmt::format("the daemon was not running for {}; the state of the test is \"{}\"{}",
                              format_duration(gap), name_of(state->position.state), reason_suffix),
                  std::move(changes));
  }
  replace(run);
  run->begin(follow_plan);
}

int Engine::start(const ControlRequest& control_request, const std::string& plan_toml,
                  const std::string& plan_name) {
  Plan plan = parse_plan(plan_toml, plan_name, services_.bench);
  const std::scoped_lock lock(control_);
  if (!open_) throw Unavailable("the daemon is starting or shutting down");
  if (const auto run = current(); run && !run->access()->position.ended()) {
    throw WrongState(fmt::format("test {} is still in progress: {}stop it first", run->test(),
                                 run->access()->position.state == State::safe ? "acknowledge and " : ""));
  }
  replace(nullptr);
  if (!services_.store.flush())
    throw WrongState("the database cannot be written: " + services_.store.health().problem);

  Batch batch{.begun = TestRecord{plan.name, services_.clock.utc(), unit_records(services_.bench, plan)},
              .revision = revision(plan)};
  std::string problems;
  for (const auto& [health, reading, advice, measuring] : check_instruments(
           services_.bench, instruments_in_use(services_.bench, plan), services_.clock, make_instrument_)) {
    if (!health.problem.empty())
      problems +=
          fmt::format("\n  {} at {}{}{}", health.name, health.problem, advice.empty() ? "" : ". ", advice);
    batch.identities.push_back(
        {health.name, services_.bench.instrument(health.name).address.text(), health.identity});
  }
  if (!problems.empty())
    throw WrongState("the test was not started, because these instruments have problems:" + problems);

  const int test = Archive(services_.store.file()).next_test();
  const std::string message = fmt::format("{} begins, with a planned duration of {:g} h",
                                          in_quotes(plan.name), to_hours(plan.duration()));
  const Position position{.instant = services_.clock.now(), .epoch = services_.clock.epoch()};
  auto run =
      std::make_shared<Run>(services_, test, std::move(plan), position, batch.identities, make_instrument_);
  run->access()->control_request = control_request;
  run->access()->report(Severity::info, "started", "", message, std::move(batch));
  services_.store.flush();
  replace(run);
  run->begin(follow_plan);
  return test;
}

int Engine::control_test(const ControlRequest& control_request, int test, bool stopping,
                         const std::function<void(TestState&)>& change) {
  const std::scoped_lock lock(control_);
  if (!open_) throw Unavailable("the daemon is starting or shutting down");
  const std::shared_ptr<Run> run = current();
  bool changed = false;
  if (run && (test == 0 || test == run->test())) {
    const Run::Access state = run->access();
    changed = !state->position.ended();
    if (changed) apply_and_record(control_request, *state, change);
  }
  if (!changed) {
    services_.store.flush();
    const StoredTest stored = Archive(services_.store.file()).test(test);
    if (!stopping)
      throw WrongState(fmt::format("test {} has ended: it is {}", stored.id, name_of(stored.position.state)));
    return add_to_ended(control_request, stored, "", "");
  }
  // Wait for the outputs, so that the reply can confirm that the current is already off.
  const auto done = [&] {
    const Run::Access state = run->access();
    return stopping ? state->position.ended()
                    : state->powered() || state->outputs_confirmed() || state->position.ended();
  };
  for (int waits = 0; waits < 1000 && !done(); ++waits) std::this_thread::sleep_for(10ms);
  services_.store.flush();
  return run->test();
}

int Engine::pause(const ControlRequest& control_request, int test) {
  return control_test(control_request, test, false, [](TestState& state) {
    require_not_stopping(state);
    if (state.position.state == State::running)
      state.enter(State::paused, "an operator paused the test", Severity::info, "paused");
  });
}

int Engine::resume(const ControlRequest& control_request, int test) {
  return control_test(control_request, test, false, [](TestState& state) {
    require_unlatched(state);
    require_not_stopping(state);
    if (state.position.state != State::running)
      state.enter(State::running, "an operator resumed the test", Severity::info, "resumed");
  });
}

int Engine::stop(const ControlRequest& control_request, int test) {
  return control_test(control_request, test, true, [](TestState& state) {
    require_unlatched(state);
    if (state.position.state != State::stopping)
      state.enter(State::stopping, "an operator stopped the test", Severity::info, "stopping");
  });
}

int Engine::acknowledge(const ControlRequest& control_request, int test) {
  services_.store.flush();
  const StoredTest stored = Archive(services_.store.file()).test(test);
  const int unacknowledged_count = Archive(services_.store.file()).unacknowledged(stored.id);
  const std::string message =
      fmt::format("an operator acknowledged {} {}", unacknowledged_count,
                  unacknowledged_count == 1 ? "warning or alarm" : "warnings or alarms");
  if (stored.position.ended())
    return add_to_ended(control_request, stored, "acknowledged", unacknowledged_count > 0 ? message : "");
  return control_test(control_request, test, false, [&](TestState& state) {
    if (state.position.state != State::safe) {
      if (unacknowledged_count > 0) state.report(Severity::info, "acknowledged", "", message);
      return;
    }
    for (auto& [name, chamber] : state.chambers) chamber.suspect = false;
    state.enter(State::paused, "an operator acknowledged that " + state.position.reason, Severity::info,
                "acknowledged");
  });
}

int Engine::amend(const ControlRequest& control_request, int test, const std::string& plan_toml,
                  const std::string& plan_name) {
  Plan plan = parse_plan(plan_toml, plan_name, services_.bench);
  int readouts = 0;
  const int amended = control_test(control_request, test, false, [&](TestState& state) {
    const std::string message = checked_amendment(state, plan);
    if (plan.text == state.plan.text) return;
    Position& position = state.position;
    readouts = position.readouts;
    const bool longer = plan.duration() > state.plan.duration();
    state.plan = std::move(plan);
    if (position.phase == Phase::done && longer) state.begin_stress();
    if (position.readouts > 0)
      position.next_readout =
          std::min(position.next_readout, position.stress_time + state.plan.readout.interval);
    state.report(Severity::info, "amended", "", message, {.revision = revision(state.plan)});
    state.request_poll();
  });
  // The stored fits may be for another threshold or use condition, so the test is fitted again.
  if (readouts > 0) services_.readout_done(amended, readouts - 1);
  return amended;
}

int Engine::add_note(const ControlRequest& control_request, int test, const std::string& text) {
  constexpr std::size_t longest = 4096;
  if (text.empty() || text.size() > longest)
    throw BadInput(fmt::format("a note must be 1 to {} bytes long", longest));
  if (services_.store.health().full)
    throw WrongState("the database cannot be written: " + services_.store.health().problem);
  const std::shared_ptr<Run> run = current();
  if (!run || (test != 0 && test != run->test())) {
    const StoredTest stored = Archive(services_.store.file()).test(test);
    return add_to_ended(control_request, stored, "note", text);
  }
  apply_and_record(control_request, *run->access(),
                   [&](TestState& state) { state.report(Severity::info, "note", "", text); });
  services_.store.flush();
  return run->test();
}

int Engine::add_to_ended(const ControlRequest& control_request, const StoredTest& test,
                         const std::string& kind, const std::string& message) {
  Batch batch{.test = test.id, .control_request = control_request};
  if (!message.empty())
    batch.events = {
        {services_.clock.utc(), to_hours(test.position.stress_time), Severity::info, kind, "", message}};
  services_.store.submit(std::move(batch));
  services_.store.flush();
  return test.id;
}

std::string Engine::try_amendment(const Plan& plan) const {
  const std::shared_ptr<Run> run = current();
  if (!run || run->access()->position.ended())
    throw WrongState("no test is in progress, so there is none to amend");
  return checked_amendment(*run->access(), plan);
}

void Engine::run_exclusively(const std::function<void()>& work) {
  const std::scoped_lock lock(control_);
  if (!open_) throw Unavailable("the daemon is starting or shutting down");
  work();
}

void Engine::shut_down() {
  const std::scoped_lock lock(control_);
  open_ = false;
  replace(nullptr);
  services_.store.flush();
}

std::optional<Engine::Live> Engine::live(int test) const {
  const std::shared_ptr<Run> run = current();
  if (!run || run->test() != test) return std::nullopt;
  std::vector<InstrumentHealth> instruments = run->health();
  const Run::Access state = run->access();
  const Position& position = state->position;
  const bool reading = position.phase == Phase::settling || position.phase == Phase::reading;
  const Schedule schedule(state->plan);
  std::vector<Chamber> chambers;
  for (const auto& [name, view] : state->chambers) {
    chambers.push_back({name, state->temperature_c(name)});
    if (view.applied) chambers.back().setpoint_c = view.applied->temperature_c;
  }
  return Live{position.state,
              position.reason,
              state->outputs_confirmed(),
              std::move(instruments),
              state->hazards(),
              position.stress_time,
              reading ? Duration::zero() : std::max(state->stress_to_readout(), Duration::zero()),
              schedule.time_to_end(position.in_plan()),
              position.phase == Phase::done
                  ? 0
                  : (reading ? 1 : 0) + schedule.readouts_ahead(position.step, position.step_time),
              state->plan.monitoring_interval,
              std::move(chambers)};
}

bool Engine::responsive() const {
  const std::shared_ptr<Run> run = current();
  return !run || run->responsive();
}

}  // namespace adtbench
