#include <fmt/core.h>

#include <algorithm>

#include "daemon/bench/loops.hpp"

namespace adtbench {
namespace {

struct Movement {
  std::vector<int> close{};
  std::vector<int> open{};
};

void process_reading(TestState& state, StringState& string, const std::set<int>& closed) {
  std::set<int> own;
  for (const drivers::UnitWiring& unit : string.wiring.units) {
    if (closed.contains(*unit.bypass_relay)) own.insert(*unit.bypass_relay);
  }
  const bool moved = std::exchange(string.relays_moving, false);
  if (string.relays == own && !moved) return;
  if (string.relays && !moved) {
    state.report(Severity::warning, "relays_reset", string.wiring.name,
                 fmt::format("the bypass relays of string {} were found changed", string.wiring.name));
  }
  string.relays = own;
  ++string.changes;
  state.request_poll();
}

/// Relays are switched only with the current off. Otherwise they would arc, and send a pulse through the
/// units.
void plan_movement(const TestState& state, StringState& string, Movement& movement) {
  if (state.relays_as_wanted(string) || !string.source || string.source->on) return;
  const std::set<int> wanted = state.wanted_relays(string);
  std::ranges::set_difference(wanted, *string.relays, std::back_inserter(movement.close));
  std::ranges::set_difference(*string.relays, wanted, std::back_inserter(movement.open));
  string.relays_moving = true;
}

}  // namespace

void control_switch(Run& run, const std::string& instrument) {
  const std::vector<StringState*> strings =
      run.access()->strings_with(&drivers::StringWiring::relay_switch, instrument);
  const auto exchange = [&](drivers::Switch& relays) {
    std::set<int> closed = relays.closed_relays();
    Movement movement;
    {
      const Run::Access state = run.access();
      for (StringState* string : strings) process_reading(*state, *string, closed);
      for (StringState* string : strings) plan_movement(*state, *string, movement);
    }
    if (movement.close.empty() && movement.open.empty()) return;
    relays.set_relays(movement.close, movement.open);
    closed = relays.closed_relays();
    const auto is_closed = [&](int relay) { return closed.contains(relay); };
    if (!std::ranges::all_of(movement.close, is_closed) || std::ranges::any_of(movement.open, is_closed)) {
      throw drivers::Refused("the relays do not follow the command");
    }
    const Run::Access state = run.access();
    for (StringState* string : strings) process_reading(*state, *string, closed);
  };

  run.repeat(instrument, run.bench().safety.poll, [&](PollRequest request) {
    const bool responds = run.connection(instrument).use<drivers::Switch>(exchange);
    const Run::Access state = run.access();
    for (StringState* string : strings) {
      if (std::exchange(string->relays_moving, false)) string->relays.reset();
      string->switch_responds = responds;
      string->switch_checked = request;
    }
    return never;
  });
}

bool confirm_string(Run& run, const std::string& name) {
  const StringState& string = run.access()->strings.at(name);
  const bool has_switch = !string.wiring.relay_switch.empty();
  const PollRequest request = run.access()->request_poll();
  bool confirmed = false;
  const auto decided = [&](const TestState& state) {
    if (state.closed) return true;
    const bool source_read = string.source_checked >= request;
    const bool switch_read = !has_switch || string.switch_checked >= request;
    if (source_read && !string.source) return true;
    if (has_switch && switch_read && !string.switch_responds) return true;
    confirmed = source_read && switch_read && state.as_wanted(string) && state.relays_as_wanted(string);
    return confirmed;
  };
  // Every exchange has its own timeout, so this deadline is only a fallback.
  return run.wait(run.clock().now() + std::chrono::minutes(2), decided) && confirmed;
}

}  // namespace adtbench
