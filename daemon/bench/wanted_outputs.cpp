#include <algorithm>
#include <cmath>

#include "daemon/bench/test_state.hpp"

namespace adtbench {
namespace {

bool has_unit(const StringState& string, const std::string& unit) {
  return std::ranges::find(string.wiring.units, unit, &drivers::UnitWiring::name) !=
         string.wiring.units.end();
}

/// Instruments read settings back with about six significant digits.
bool same_setting(double a, double b) { return std::abs(a - b) <= 1e-4 * std::abs(b); }

}  // namespace

bool TestState::powered() const {
  return position.state == State::running && position.phase != Phase::done &&
         (!shutting_down || plan.recovery.keep_outputs_on_shutdown);
}

bool TestState::stressed(const StringState& string, const std::string& unit) const {
  if (!string.group || position.retired.contains(unit)) return false;
  const std::vector<std::string>& units = plan.groups[*string.group].units;
  return std::ranges::find(units, unit) != units.end();
}

double TestState::wanted_current_ma(const StringState& string) const {
  if (!powered()) return 0;
  if (position.phase != Phase::stress) {
    const bool selected_is_on = selected_unit && selected_unit->on && !shutting_down &&
                                has_unit(string, selected_unit->unit) &&
                                !position.retired.contains(selected_unit->unit);
    return selected_is_on ? plan.readout.current_ma : 0;
  }
  const bool any =
      std::ranges::any_of(string.wiring.units, [&](const auto& unit) { return stressed(string, unit.name); });
  return any ? Schedule(plan).stress(position.step, *string.group).current_ma : 0;
}

std::set<int> TestState::wanted_relays(const StringState& string) const {
  const bool has_selected_unit = selected_unit && has_unit(string, selected_unit->unit);
  std::set<int> closed;
  for (const drivers::UnitWiring& unit : string.wiring.units) {
    const bool in_circuit =
        has_selected_unit ? unit.name == selected_unit->unit : stressed(string, unit.name);
    if (unit.bypass_relay && !in_circuit) closed.insert(*unit.bypass_relay);
  }
  return closed;
}

drivers::Climate TestState::wanted_climate(const ChamberView& chamber) const {
  if (!powered()) return {services.bench.safety.safe_temperature_c};
  if (calibrating()) return {plan.calibration->temperatures_c.at(calibration.next())};
  const Schedule schedule(plan);
  return position.phase == Phase::stress ? schedule.stress(position.step, chamber.group).climate
                                         : schedule.readout_climate(position.step, chamber.group);
}

bool TestState::relays_as_wanted(const StringState& string) const {
  return string.wiring.relay_switch.empty() ||
         (!string.relays_moving && string.relays == wanted_relays(string));
}

bool TestState::as_wanted(const StringState& string) const {
  if (!string.source) return false;
  const double current_ma = wanted_current_ma(string);
  if (current_ma == 0) return !string.source->on;
  return string.source->on && same_setting(string.source->level_ma.value_or(0), current_ma) &&
         same_setting(string.source->limit_v, string.wiring.voltage_limit_v);
}

bool TestState::as_wanted(const ChamberView& chamber) const {
  return chamber.responds && chamber.applied == wanted_climate(chamber);
}

void TestState::close(bool confirmed) {
  closed = true;
  confirmed_at_close_ = confirmed;
}

bool TestState::outputs_confirmed() const {
  if (closed) return confirmed_at_close_;
  const auto string_confirmed = [&](const auto& entry) {
    const StringState& string = entry.second;
    return string.source_checked >= entered_ && as_wanted(string) &&
           (!string.source->on || relays_as_wanted(string));
  };
  const auto chamber_confirmed = [&](const auto& entry) {
    return entry.second.checked >= entered_ && as_wanted(entry.second);
  };
  return std::ranges::all_of(strings, string_confirmed) && std::ranges::all_of(chambers, chamber_confirmed);
}

}  // namespace adtbench
