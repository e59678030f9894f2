#include <fmt/core.h>

#include <algorithm>

#include "daemon/bench/loops.hpp"
#include "daemon/bench/unit_voltage.hpp"

namespace adtbench {
namespace {

/// The units of a string that are under stress at one moment.
struct StressedUnits {
  std::vector<const drivers::UnitWiring*> units{};
  std::uint64_t changes = 0;
};

template <typename Wired>
StressedUnits stressed_units(const TestState& state, const StringState& string,
                             std::optional<Wired> drivers::UnitWiring::*wired) {
  StressedUnits result{{}, string.changes};
  const bool on = string.source ? string.source->on : string.carries_current();
  if (state.position.phase != Phase::stress || !on || state.wanted_current_ma(string) == 0) return result;
  for (const drivers::UnitWiring& unit : string.wiring.units) {
    if (unit.*wired && state.stressed(string, unit.name)) result.units.push_back(&unit);
  }
  return result;
}

/// Measures the voltages of the units under stress. Returns whether all of these units could be checked.
bool scan(Run& run, StringState& string, bool to_log) {
  const StressedUnits before = stressed_units(*run.access(), string, &drivers::UnitWiring::voltmeter_channel);
  if (before.units.empty()) return true;
  std::vector<int> channels;
  channels.reserve(before.units.size());
  for (const drivers::UnitWiring* unit : before.units) channels.push_back(*unit->voltmeter_channel);
  Sample sample = run.access()->new_sample(string.wiring.chamber);
  std::vector<drivers::Value> volts;
  if (!run.connection(string.wiring.voltmeter).use_with_retry<drivers::Voltmeter>([&](auto& meter) {
        volts = meter.scan(channels);
      })) {
    return false;
  }

  // If a unit has no voltage, it may be shorted, or the source may have switched off since its last poll.
  const double min_v = run.bench().safety.shorted_below_v;
  const bool any_low = std::ranges::any_of(volts, [&](const drivers::Value& v) { return v && *v < min_v; });
  const bool confirmed = !any_low || confirm_string(run, string.wiring.name);
  const Run::Access state = run.access();
  if (state->position.phase != Phase::stress) return true;
  const bool limited = string.source && string.source->in_compliance;
  const bool steady = confirmed && string.changes == before.changes;
  std::vector<Finding> findings;
  for (std::size_t i = 0; i < volts.size(); ++i) {
    const std::string& unit = before.units[i]->name;
    const Quality quality =
        steady ? classify_voltage(*state, string, unit, volts[i], findings) : Quality::unconfirmed;
    sample.readings.push_back({unit, quantity::voltage, volts[i], quality});
  }
  if (!steady && limited) string.scan_wanted = true;
  const bool any_fault =
      std::ranges::any_of(findings, [](const Finding& finding) { return !finding.message.empty(); });
  if (to_log || any_fault) state->monitor(std::move(sample));
  for (const Finding& finding : findings) state->handle_finding(finding);
  return steady && std::ranges::all_of(volts, &drivers::Value::has_value);
}

}  // namespace

void monitor_voltages(Run& run, const std::string& instrument) {
  const std::vector<StringState*> strings =
      run.access()->strings_with(&drivers::StringWiring::voltmeter, instrument);
  const auto scan_requested = [&](const TestState& state) {
    return state.closed || std::ranges::any_of(strings, &StringState::scan_wanted);
  };
  Instant next_sample = run.clock().now();
  // If the source's readings suggest a faulty unit, its string is scanned at each poll until a scan succeeds.
  std::set<const StringState*> suspect_strings;
  while (!run.access()->closed) {
    const Instant began = run.clock().now();
    const bool to_log = began >= next_sample;
    for (StringState* string : strings) {
      {
        const Run::Access state = run.access();
        if (std::exchange(string->scan_wanted, false)) suspect_strings.insert(string);
        string->scanning = suspect_strings.contains(string) || to_log;
        if (!string->scanning) continue;
      }
      if (scan(run, *string, to_log)) suspect_strings.erase(string);
      const Run::Access state = run.access();
      string->scanning = false;
    }
    if (to_log) next_sample = next_multiple(run.clock().now(), run.access()->plan.monitoring_interval);
    const Instant next_poll = run.next_poll(instrument, run.bench().safety.poll, began);
    run.wait(suspect_strings.empty() ? next_sample : std::min(next_sample, next_poll), scan_requested);
  }
}

void monitor_surface_temperatures(Run& run, const std::string& instrument) {
  const std::vector<StringState*> strings =
      run.access()->strings_with(&drivers::StringWiring::camera, instrument);
  Instant next_sample = Instant::min();
  Instant began = run.clock().now();
  while (!run.wait(run.next_poll(instrument, run.bench().safety.camera_poll, began),
                   [](const auto& s) { return s.closed; })) {
    began = run.clock().now();
    std::vector<StressedUnits> stressed_by_string;
    stressed_by_string.reserve(strings.size());
    for (StringState* string : strings)
      stressed_by_string.push_back(stressed_units(*run.access(), *string, &drivers::UnitWiring::region));
    if (std::ranges::all_of(stressed_by_string, [](const StressedUnits& each) { return each.units.empty(); }))
      continue;
    drivers::ThermalImage image;
    if (!run.connection(instrument).use<drivers::ThermalCamera>([&](auto& camera) {
          image = camera.capture();
        }))
      continue;

    const Run::Access state = run.access();
    const bool to_log = run.clock().now() >= next_sample;
    if (to_log) next_sample = next_multiple(run.clock().now(), state->plan.monitoring_interval);
    for (std::size_t i = 0; i < strings.size(); ++i) {
      if (stressed_by_string[i].units.empty() || strings[i]->changes != stressed_by_string[i].changes)
        continue;
      Sample sample = state->new_sample(strings[i]->wiring.chamber);
      for (const drivers::UnitWiring* unit : stressed_by_string[i].units) {
        const std::optional<double> surface_c =
            state->calibration.surface_c(unit->name, image, *unit->region);
        sample.readings.push_back({unit->name, quantity::surface_temperature, surface_c});
        if (surface_c) state->surfaces[unit->name] = {*surface_c, sample.chamber_temperature_c};
      }
      if (to_log) state->monitor(std::move(sample));
    }
    state->check_unit_temperatures();
  }
}

}  // namespace adtbench
