#include <fmt/core.h>

#include <algorithm>

#include "daemon/common/errors.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/sequence/test_state.hpp"

namespace adtbench {
namespace {

std::string changed_units(const std::vector<UnitChange>& changes) {
  std::vector<std::string> names;
  names.reserve(changes.size());
  for (const UnitChange& change : changes) names.push_back(change.unit);
  return listed(names, "and");
}

}  // namespace

std::vector<UnitChange> TestState::change_units(const std::string& subject, bool in_test) {
  const bool is_string = bench.strings.contains(subject);
  const drivers::StringWiring& wiring =
      is_string ? *bench.strings.at(subject).wiring : services.bench.string_of(subject);
  const std::vector<std::string> in_plan = plan.readout_order();
  std::vector<UnitChange> changes;
  for (const drivers::UnitWiring& unit : wiring.units) {
    if (!is_string && unit.bypass_relay && unit.name != subject) continue;
    if (std::ranges::count(in_plan, unit.name) == 0) continue;
    surfaces_.erase(unit.name);
    for (const Hazard hazard : {Hazard::unit_open, Hazard::unit_shorted, Hazard::unit_over_temperature})
      hazards_.erase({hazard, unit.name});
    if (in_test ? position.retired.erase(unit.name) > 0 : position.retired.insert(unit.name).second)
      changes.push_back({unit.name, in_test});
  }
  if (!changes.empty()) bench.request_poll();
  return changes;
}

void TestState::retire(const Finding& finding) {
  const std::vector<UnitChange> changes = change_units(finding.subject, false);
  if (changes.empty()) return;
  report(Severity::warning, interlock(finding.hazard).name, finding.subject,
         fmt::format("{}; retired {}", finding.message, changed_units(changes)), {.unit_changes = changes});
}

void TestState::check_unit_request(const std::string& unit, const std::string& reason) const {
  constexpr std::size_t longest = 1000;
  if (std::ranges::count(plan.readout_order(), unit) == 0)
    throw NotFound(fmt::format("test {} has no unit {}", test, in_quotes(unit)));
  if (reason.empty() || reason.size() > longest)
    throw BadInput(fmt::format("the reason goes on the record, and must be 1 to {} bytes long", longest));
}

void TestState::remove_unit(const std::string& unit, const std::string& reason) {
  check_unit_request(unit, reason);
  if (position.retired.contains(unit))
    throw WrongState(fmt::format("unit {} is already out of the test", unit));
  const std::vector<UnitChange> changes = change_units(unit, false);
  report(Severity::info, "unit_removed", unit,
         fmt::format("an operator removed {}: {}", changed_units(changes), reason),
         {.unit_changes = changes});
}

void TestState::reinstate_unit(const std::string& unit, const std::string& reason) {
  check_unit_request(unit, reason);
  if (!position.retired.contains(unit)) throw WrongState(fmt::format("unit {} is still in the test", unit));
  const std::vector<UnitChange> changes = change_units(unit, true);
  report(Severity::info, "unit_reinstated", unit,
         fmt::format("an operator reinstated {}: {}", changed_units(changes), reason),
         {.unit_changes = changes});
}

}  // namespace adtbench
