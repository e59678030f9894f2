#pragma once

#include <string>
#include <vector>

#include "drivers/sim/physics/scenario.hpp"

namespace adtbench {

/// One way in which real LEDs may age.
struct AgeingWorld {
  std::string name;
  sim::LedType led;
};

/// The same type of LED with a straight path, one mechanism and no sudden failures.
sim::LedType straight_led(const sim::LedType& led);

/// The assumed type of LED with each of the other shapes of path and kinds of failure in place of its own.
std::vector<AgeingWorld> other_worlds(const sim::LedType& assumed);

}  // namespace adtbench
