#include <fmt/core.h>

#include <algorithm>

#include "daemon/bench/test_state.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench {

void TestState::handle_finding(const Finding& finding) {
  const std::string_view kind = interlock(finding.hazard).name;
  if (finding.message.empty()) {
    if (!hazards_.empty() && hazards_.erase({finding.hazard, finding.subject}) > 0) {
      report(Severity::info, "cleared", finding.subject,
             fmt::format("{} of {} has cleared", kind, finding.subject));
    }
    return;
  }
  const bool appeared = hazards_.insert_or_assign({finding.hazard, finding.subject}, finding.message).second;
  const Action action = services.bench.safety.action(finding.hazard);
  const bool may_pause = position.state == State::running || position.state == State::holding;
  if (action == Action::retire) {
    hazards_.erase({finding.hazard, finding.subject});
    retire(finding);
  } else if (action == Action::pause && may_pause) {
    enter(State::paused, finding.message, Severity::alarm, kind, finding.subject);
  } else if (action == Action::safe &&
             (may_pause || position.state == State::paused || position.state == State::error)) {
    enter_safe_state(finding.message, kind, finding.subject);
  } else if (appeared) {
    report(action == Action::flag ? Severity::warning : Severity::alarm, kind, finding.subject,
           finding.message);
  }
}

std::vector<Finding> TestState::hazards() const {
  std::vector<Finding> findings;
  findings.reserve(hazards_.size());
  for (const auto& [key, message] : hazards_) findings.push_back({key.first, key.second, message});
  return findings;
}

void TestState::enter_safe_state(const std::string& reason, std::string_view kind,
                                 const std::string& subject) {
  if (position.state == State::safe || position.state == State::stopping || position.ended()) return;
  enter(State::safe, reason, Severity::alarm, kind, subject);
}

void TestState::confirm_safe() {
  if (position.state != State::safe || safe_confirmed_ || !outputs_confirmed()) return;
  safe_confirmed_ = true;
  const bool by_hand = std::ranges::any_of(
      chambers, [&](const auto& entry) { return services.bench.instrument(entry.first).set_by_hand(); });
  report(Severity::info, "safe_confirmed", "",
         by_hand ? "the safe state is confirmed: every current is off. A chamber that is set by hand stays "
                   "at its temperature until somebody turns it down"
                 : "the safe state is confirmed: every current is off, and every chamber is set to its safe "
                   "temperature");
}

// If the unit has no bypass relay, all units of its string are retired with it.
void TestState::retire(const Finding& finding) {
  const bool is_string = strings.contains(finding.subject);
  const drivers::StringWiring& wiring =
      is_string ? strings.at(finding.subject).wiring : services.bench.string_of(finding.subject);
  const std::vector<std::string> in_plan = plan.readout_order();
  std::vector<std::string> retired;
  for (const drivers::UnitWiring& unit : wiring.units) {
    if (!is_string && unit.bypass_relay && unit.name != finding.subject) continue;
    surfaces.erase(unit.name);
    if (std::ranges::count(in_plan, unit.name) > 0 && position.retired.insert(unit.name).second)
      retired.push_back(unit.name);
  }
  if (retired.empty()) return;
  report(Severity::warning, interlock(finding.hazard).name, finding.subject,
         fmt::format("{}; retired {}", finding.message, listed(retired, "and")));
  request_poll();
}

// The camera is slow and may have failed. So a unit's temperature is assumed to have changed by as much as
// its chamber's since the last image.
void TestState::check_unit_temperatures() {
  std::vector<Finding> findings;
  for (auto entry = surfaces.begin(); entry != surfaces.end();) {
    const auto& [unit, reading] = *entry;
    const StringState& string = strings.at(services.bench.string_of(unit).name);
    const std::optional<double> chamber_c = temperature_c(string.wiring.chamber);
    const double unit_c =
        reading.surface_c + (chamber_c && reading.chamber_c ? *chamber_c - *reading.chamber_c : 0);
    findings.push_back({Hazard::unit_over_temperature, unit});
    if (string.carries_current() && unit_c > plan.trip_unit_temperature_c) {
      findings.back().message = fmt::format("unit {} is at {:.1f} °C, above the limit of {:g} °C", unit,
                                            unit_c, plan.trip_unit_temperature_c);
    }
    entry = string.carries_current() ? std::next(entry) : surfaces.erase(entry);
  }
  for (const Finding& finding : findings) handle_finding(finding);
}

}  // namespace adtbench
