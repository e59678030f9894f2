#include "daemon/bench/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "daemon/bench/loops.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench {

std::set<std::string> instruments_in_use(const Bench& bench, const Plan& plan) {
  std::set<std::string> names;
  for (const drivers::StringWiring* string : strings_in_use(bench, plan)) {
    names.insert(
        {string->source, string->voltmeter, string->relay_switch, string->spectrometer, string->camera});
    if (std::ranges::any_of(string->units,
                            [&](const auto& unit) { return plan.group_of(unit.name).has_value(); })) {
      names.insert({string->chamber, bench.instrument(string->chamber).thermometer});
    }
  }
  names.erase("");
  return names;
}

Run::Run(const Services& services, int test, Plan plan, Position position,
         const std::vector<Identity>& identities, const MakeInstrument& make_instrument)
    : state_(services, test, std::move(plan), std::move(position)) {
  for (const std::string& name : instruments_in_use(bench(), state_.plan)) {
    const drivers::InstrumentSettings& settings = bench().instrument(name);
    const auto known = std::ranges::find(identities, name, &Identity::instrument);
    Connection::Listener listener{
        [this, name](Severity severity, std::string_view kind, const std::string& message) {
          access()->report(severity, kind, name, message);
        },
        [this, &settings](const std::string& identity) {
          access()->report(Severity::warning, "identity_changed", settings.name,
                           fmt::format("{} is now {}", settings.name, in_quotes(identity)),
                           {.identities = {{settings.name, settings.address.text(), identity}}});
        }};
    connections_.try_emplace(name, settings, make_instrument(settings),
                             known == identities.end() ? "" : known->identity, clock(), bench().safety.poll,
                             std::move(listener));
  }
}

void Run::finish() {
  if (!thread_.joinable()) return;
  {
    const Access state = access();
    state->shutting_down = true;
    state->request_poll();
  }
  thread_.join();
}

void Run::begin(void (*sequencer)(Run&)) {
  thread_ = clock().spawn([this, sequencer] { work(sequencer); });
}

void Run::work(void (*sequencer)(Run&)) {
  using Loop = void (*)(Run&, const std::string&);
  using Wiring = drivers::StringWiring;
  // On a simulated bench, threads that are due at the same time run in this order.
  static constexpr std::array<std::pair<std::string Wiring::*, Loop>, 5> loops = {
      {{&Wiring::chamber, control_chamber},
       {&Wiring::relay_switch, control_switch},
       {&Wiring::source, control_source},
       {&Wiring::voltmeter, monitor_voltages},
       {&Wiring::camera, monitor_surface_temperatures}}};
  std::atomic<std::size_t> ended = 0;
  std::vector<std::jthread> threads;
  const auto spawn = [&](std::function<void()> activity) {
    threads.push_back(clock().spawn([this, &ended, activity = std::move(activity)] {
      run_guarded(activity);
      ++ended;
      clock().notify();
    }));
  };
  for (const auto& [role, loop] : loops) {
    std::set<std::string> names;
    for (const auto& [name, string] : state_.strings) names.insert(string.wiring.*role);
    for (const std::string& name : names) {
      if (connections_.contains(name)) spawn([this, name, keep = loop] { keep(*this, name); });
    }
  }
  spawn([this] { monitor_host(*this); });

  run_guarded([this, sequencer] { sequencer(*this); });
  access()->closed = true;
  clock().await_operator(false);
  clock().wait_until(never, [&] { return ended == threads.size(); });
  for (auto& [name, connection] : connections_) connection.release();
}

// This is the only place that catches an internal error of this program. The test stops in the error state.
// The loop is then restarted, because it is needed to switch the outputs off.
void Run::run_guarded(const std::function<void()>& activity) {
  for (;;) {
    try {
      activity();
      return;
    } catch (const std::exception& error) {
      const Access state = access();
      if (state->position.state == State::running)
        state->enter(State::error, error.what(), Severity::alarm, "error");
      if (state->closed || state->shutting_down) return;
    }
    wait(clock().now() + bench().safety.poll, [](const TestState& state) { return state.closed; });
  }
}

Instant Run::next_poll(const std::string& instrument, Duration period, Instant began) const {
  const auto found = connections_.find(instrument);
  const Instant retry_at = found == connections_.end() ? never : found->second.retry_at();
  return std::min(next_multiple(clock().now(), period), retry_at > began ? retry_at : never);
}

void Run::repeat(const std::string& instrument, Duration period,
                 const std::function<Instant(PollRequest)>& pass) {
  for (;;) {
    PollRequest request = 0;
    {
      const std::scoped_lock lock(mutex_);
      if (state_.closed) return;
      request = state_.request;
      busy_since_[std::this_thread::get_id()] = clock().now();
    }
    const Instant began = clock().now();
    const Instant wanted = pass(request);
    const Instant next = std::min(wanted, next_poll(instrument, period, began));
    {
      const std::scoped_lock lock(mutex_);
      busy_since_[std::this_thread::get_id()] = never;
    }
    wait(next, [request](const TestState& state) { return state.request != request || state.closed; });
  }
}

bool Run::responsive() {
  const std::scoped_lock lock(mutex_);
  const Instant long_ago = clock().now() - std::chrono::minutes(10) - 4 * bench().safety.poll;
  return state_.closed ||
         std::ranges::all_of(busy_since_, [&](const auto& entry) { return entry.second > long_ago; });
}

std::vector<InstrumentHealth> Run::health() const {
  std::vector<InstrumentHealth> all;
  all.reserve(connections_.size());
  for (const auto& [name, connection] : connections_) all.push_back(connection.health());
  return all;
}

}  // namespace adtbench
