#include "daemon/bench/outputs.hpp"

#include <algorithm>
#include <cmath>

namespace adtbench {
namespace {

/// Instruments read settings back with about six significant digits.
bool same_setting(double a, double b) { return std::abs(a - b) <= 1e-4 * std::abs(b); }

}  // namespace

double StringState::wanted_current_ma() const {
  return lease != nullptr && lease->powered() ? lease->wanted_current_ma(*this) : 0;
}

std::set<int> StringState::wanted_relays() const {
  std::set<int> closed;
  for (const drivers::UnitWiring& unit : wiring->units) {
    if (unit.bypass_relay && lease != nullptr && !lease->in_circuit(*this, unit.name))
      closed.insert(*unit.bypass_relay);
  }
  return closed;
}

std::vector<const drivers::UnitWiring*> StringState::units_in_circuit() const {
  std::vector<const drivers::UnitWiring*> units;
  for (const drivers::UnitWiring& unit : wiring->units) {
    if (lease != nullptr && lease->in_circuit(*this, unit.name)) units.push_back(&unit);
  }
  return units;
}

bool StringState::source_as_wanted() const {
  if (!source) return false;
  const double wanted_ma = wanted_current_ma();
  if (wanted_ma == 0) return !may_be_on;
  const auto set_to = [&](double level_ma, double limit_v) {
    return source->on && same_setting(source->level_ma.value_or(0), level_ma) &&
           same_setting(source->limit_v, limit_v);
  };
  return set_to(wanted_ma, wiring->voltage_limit_v) ||
         (rounded && rounded->wanted_ma == wanted_ma && set_to(rounded->level_ma, rounded->limit_v));
}

bool StringState::relays_as_wanted() const {
  return wiring->relay_switch.empty() || (!relays_moving && relays == wanted_relays());
}

const Lease* ChamberView::powered_by() const {
  const auto found = std::ranges::find_if(users, &Lease::powered);
  return found == users.end() ? nullptr : *found;
}

bool ChamberView::tripped() const { return hazard || std::ranges::any_of(users, &Lease::tripped); }

}  // namespace adtbench
