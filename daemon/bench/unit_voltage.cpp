#include "daemon/bench/unit_voltage.hpp"

#include <fmt/core.h>

namespace adtbench {

Quality classify_voltage(const TestState& state, const StringState& string, const std::string& unit,
                         drivers::Value volts, std::vector<Finding>& findings) {
  if (!volts) return Quality::overflow;
  Finding open{Hazard::unit_open, unit};
  Finding shorted{Hazard::unit_shorted, unit};
  Quality quality = Quality::good;
  if (string.source && string.source->in_compliance) {
    quality = Quality::compliance;
    // If no current flows, the source's whole voltage appears across the open unit.
    if (!string.carries_current() && *volts > string.wiring.voltage_limit_v / 2) {
      open.message =
          fmt::format("unit {} is open: it has {:.1f} V across it and carries no current", unit, *volts);
    }
  } else if (*volts < state.services.bench.safety.shorted_below_v) {
    quality = Quality::shorted;
    shorted.message = fmt::format("unit {} is shorted: it has {:.2f} V across it", unit, *volts);
  }
  findings.insert(findings.end(), {open, shorted});
  return quality;
}

}  // namespace adtbench
