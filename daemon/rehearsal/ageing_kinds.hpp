#pragma once

#include <string>
#include <vector>

#include "drivers/sim/physics/scenario.hpp"

namespace adtbench {

/// One way in which real LEDs may age.
struct AgeingKind {
  std::string name;
  sim::LedType led;
};

/// Returns the same type of LED, but with a straight degradation path, one mechanism and no sudden failures.
sim::LedType straight_led(const sim::LedType& led);

/// Returns variants of the assumed type of LED. Each variant has a different shape of degradation path or a
/// different kind of failure.
std::vector<AgeingKind> other_ageing_kinds(const sim::LedType& assumed);

}  // namespace adtbench
