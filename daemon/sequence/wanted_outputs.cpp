#include <algorithm>

#include "daemon/sequence/test_state.hpp"

namespace adtbench {
namespace {

bool has_unit(const StringState& string, const std::string& unit) {
  return std::ranges::find(string.wiring->units, unit, &drivers::UnitWiring::name) !=
         string.wiring->units.end();
}

}  // namespace

LeaseTerms TestState::terms() const {
  return {plan.monitoring_interval, plan.readout.stable_for, plan.trip_temperature_c, extra_samples_};
}

bool TestState::powered() const {
  return position.state == State::running && position.phase != Phase::done &&
         (!shutting_down || plan.recovery.keep_outputs_on_shutdown);
}

bool TestState::waits_for_operator() const {
  return closed || (!shutting_down && position.state != State::running && position.state != State::stopping);
}

bool TestState::stressed(const StringState& string, const std::string& unit) const {
  const std::optional<std::size_t> group = account.group_of(string.name());
  return group && !position.retired.contains(unit) && std::ranges::count(plan.groups[*group].units, unit) > 0;
}

double TestState::wanted_current_ma(const StringState& string) const {
  if (position.phase != Phase::stress) {
    const bool selected_is_on = selected_unit && selected_unit->on && !shutting_down &&
                                has_unit(string, selected_unit->unit) &&
                                !position.retired.contains(selected_unit->unit);
    return selected_is_on ? plan.readout.current_ma : 0;
  }
  const bool any = std::ranges::any_of(string.wiring->units,
                                       [&](const auto& unit) { return stressed(string, unit.name); });
  return any ? Schedule(plan).stress(position.step, *account.group_of(string.name())).current_ma : 0;
}

bool TestState::in_circuit(const StringState& string, const std::string& unit) const {
  return selected_unit && has_unit(string, selected_unit->unit) ? unit == selected_unit->unit
                                                                : stressed(string, unit);
}

drivers::Climate TestState::wanted_climate(const std::string& chamber) const {
  if (calibrating()) return {plan.calibration->temperatures_c.at(calibration.next())};
  const Schedule schedule(plan);
  const std::size_t group = chambers.at(chamber);
  return position.phase == Phase::stress ? schedule.stress(position.step, group).climate
                                         : schedule.readout_climate(position.step, group);
}

bool TestState::outputs_confirmed() const {
  return position.ended() ? !bench.has_alarm("outputs_unconfirmed", "")
                          : bench.outputs_confirmed(*this, entered_);
}

}  // namespace adtbench
