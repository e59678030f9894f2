#pragma once

#include "daemon/bench/test_state.hpp"

namespace adtbench {

/// Returns the quality flag for a unit's voltage, and adds to `findings` whether the unit is open or shorted.
/// The caller must have confirmed that the string's source is on.
Quality classify_voltage(const TestState& state, const StringState& string, const std::string& unit,
                         drivers::Value volts, std::vector<Finding>& findings);

}  // namespace adtbench
