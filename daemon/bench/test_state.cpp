#include "daemon/bench/test_state.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace adtbench {

Duration longest_poll(const Bench& bench) { return bench.safety.poll * 5 / 2 + std::chrono::seconds(5); }

std::vector<const drivers::StringWiring*> strings_in_use(const Bench& bench, const Plan& plan) {
  std::set<const drivers::StringWiring*> used;
  for (const std::string& unit : plan.readout_order()) used.insert(&bench.string_of(unit));
  return {used.begin(), used.end()};
}

TestState::TestState(const Services& services, int test, Plan plan_to_run, Position place)
    : services(services),
      test(test),
      plan(std::move(plan_to_run)),
      position(std::move(place)),
      stress_through_(position.instant) {
  const Bench& bench = services.bench;
  std::optional<Instant> credited;
  for (const drivers::StringWiring* wiring : strings_in_use(bench, plan)) {
    std::optional<std::size_t> group;
    for (const auto& unit : wiring->units) group = group ? group : plan.group_of(unit.name);
    std::optional<ExposureCheckpoint> checkpoint;
    if (position.checkpoints.contains(wiring->name)) {
      checkpoint = position.checkpoints.at(wiring->name);
      // A string that was off can have been switched on only after the position was recorded.
      if (checkpoint->current_ma == 0) checkpoint->at = position.instant;
      if (checkpoint->current_ma > 0) credited = std::max(credited.value_or(checkpoint->at), checkpoint->at);
    }
    const ExposureLedger::Settings settings{longest_poll(bench),
                                            bench.instrument(wiring->chamber).ramp_k_per_min};
    strings.emplace(wiring->name, StringState{*wiring, group, {settings, checkpoint}});
    if (!group) continue;
    ChamberView chamber{{wiring->chamber, bench.safety, services.clock.now()}, *group};
    if (checkpoint && checkpoint->setpoint_c) chamber.applied = {*checkpoint->setpoint_c};
    chambers.emplace(wiring->chamber, std::move(chamber));
  }
  stress_through_ = credited.value_or(stress_through_);
}

std::vector<StringState*> TestState::strings_with(std::string drivers::StringWiring::*role,
                                                  const std::string& instrument) {
  std::vector<StringState*> found;
  for (auto& [name, string] : strings) {
    if (string.wiring.*role == instrument) found.push_back(&string);
  }
  return found;
}

std::string TestState::lit_alone(const StringState& string) const {
  if (!string.relays) return string.ledger.checkpoint() ? string.ledger.checkpoint()->lit_alone : "";
  if (string.relays->size() + 1 != string.wiring.units.size()) return "";
  return std::ranges::find_if(string.wiring.units,
                              [&](const auto& unit) { return !string.relays->contains(*unit.bypass_relay); })
      ->name;
}

void TestState::observe(StringState& string, const drivers::SourceState& source) {
  constexpr double min_current_share = 0.01;  // A share of the set current. Below it, the string is open.
  ExposureCheckpoint checkpoint{services.clock.now(), 0, lit_alone(string),
                                temperature_c(string.wiring.chamber)};
  const double level_ma = source.on ? source.level_ma.value_or(0) : 0;
  checkpoint.current_ma = source.in_compliance ? source.current_ma.value_or(0) : level_ma;
  if (checkpoint.current_ma <= min_current_share * level_ma) checkpoint.current_ma = 0;
  if (const auto chamber = chambers.find(string.wiring.chamber);
      chamber != chambers.end() && chamber->second.applied) {
    checkpoint.setpoint_c = chamber->second.applied->temperature_c;
  }
  const auto& before = string.ledger.checkpoint();
  if (!before || (before->current_ma > 0) != (checkpoint.current_ma > 0) || !string.source ||
      string.source->level_ma != source.level_ma) {
    ++string.changes;
  }
  string.source = source;
  string.maybe_on = false;
  account_until(string, checkpoint);
}

void TestState::observe_change(StringState& string, const drivers::SourceState& source) {
  ExposureCheckpoint until_now = *string.ledger.checkpoint();
  until_now.at = services.clock.now();
  account_until(string, until_now);
  // The two checkpoints are microseconds apart. That time is counted for neither the old nor the new current.
  string.ledger.forget_checkpoint();
  observe(string, source);
}

void TestState::account_until(StringState& string, const ExposureCheckpoint& checkpoint) {
  Exposure label{.string = string.wiring.name, .next_readout = position.readouts, .step = position.step};
  if (string.group) label.humidity_pct = plan.steps[position.step].stress[*string.group].climate.humidity_pct;
  // Peck's power law is not defined for a humidity of zero.
  if (label.humidity_pct)
    label.humidity_pct = std::max(
        1.0, chambers.at(string.wiring.chamber).history.humidity_pct().value_or(*label.humidity_pct));
  const auto credited = string.ledger.account_until(checkpoint, label);
  if (!credited || position.phase != Phase::stress) return;
  const Duration gained = credited->second - std::max(credited->first, stress_through_);
  stress_through_ = credited->second;
  position.step_time += std::max(gained, Duration::zero());
  position.stress_time += std::max(gained, Duration::zero());
}

Duration TestState::stress_to_readout() const {
  return Schedule(plan).time_to_readout(position.in_plan(), position.next_readout);
}

void TestState::begin_stress() {
  position.phase = Phase::stress;
  stress_through_ = services.clock.now();
}

// Between two polls of the source, this includes the time that the ledger has not yet accounted for.
double TestState::test_hours() const {
  Duration ahead{};
  if (position.phase == Phase::stress) {
    for (const auto& [name, string] : strings) {
      if (!string.carries_current() || !string.source) continue;
      ahead =
          std::max(ahead, services.clock.now() - std::max(stress_through_, string.ledger.checkpoint()->at));
    }
  }
  return to_hours(position.stress_time + std::clamp(stress_to_readout(), Duration::zero(), ahead));
}

std::optional<double> TestState::temperature_c(const std::string& chamber) const {
  const auto found = chambers.find(chamber);
  if (found == chambers.end() || found->second.suspect) return std::nullopt;
  return found->second.history.temperature_c(services.clock.now());
}

Sample TestState::new_sample(const std::string& chamber) const {
  return {services.clock.utc(), test_hours(), position.step, std::nullopt, temperature_c(chamber)};
}

void TestState::record(Batch batch) {
  position.time = services.clock.utc();
  position.instant = services.clock.now();
  for (auto& [name, string] : strings) {
    for (ExposureLedger::Entry& entry : string.ledger.take()) {
      entry.exposure.end =
          position.time - std::chrono::floor<std::chrono::milliseconds>(position.instant - entry.end);
      if (string.group) batch.exposure.push_back(std::move(entry.exposure));
    }
    if (string.ledger.checkpoint()) position.checkpoints[name] = *string.ledger.checkpoint();
  }
  batch.test = test;
  batch.position = position;
  services.store.submit(std::move(batch));
}

void TestState::monitor(Sample sample) {
  if (position.state == State::safe && services.store.health().half_full) return;
  record({.samples = {std::move(sample)}});
}

void TestState::report(Severity severity, std::string_view kind, const std::string& subject,
                       const std::string& message, Batch with) {
  with.control_request = std::exchange(control_request, std::nullopt);
  const Event event{services.clock.utc(),
                    test_hours(),
                    severity,
                    std::string(kind),
                    subject,
                    message,
                    with.control_request ? with.control_request->actor : ""};
  log(severity, fmt::format("test {} at {:.1f} h: {}{}", test, event.test_hours, message,
                            with.control_request ? " (" + event.actor + ")" : ""));
  services.alert(test, event);
  // An instrument that fails again and again must not fill the memory with events while the disk is
  // unavailable.
  if (kind.starts_with("instrument_") && services.store.health().full) return;
  with.events.push_back(event);
  record(std::move(with));
}

void TestState::enter(State state, const std::string& reason, Severity severity, std::string_view kind,
                      const std::string& subject) {
  position.state = state;
  position.reason = state == State::running ? "" : reason;
  safe_confirmed_ = false;
  report(severity, kind, subject, fmt::format("{}: {}", name_of(state), reason));
  entered_ = request_poll();
}

}  // namespace adtbench
