#pragma once

#include "tests/drivers/rig.hpp"

namespace adtbench::tests {

/// An instrument's word differs from the simulator's truth.
struct Untrue : std::logic_error {
  using logic_error::logic_error;
};

/// Uses all of a role. No two turns in a row have the same right answers, so a reply that is late is also
/// wrong. Throws `Untrue`, or what the driver throws.
void exercise(Rig& rig, drivers::Role role, int turn);

}  // namespace adtbench::tests
