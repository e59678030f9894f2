#pragma once

#include "daemon/bench/test_state.hpp"

namespace adtbench {

/// Gives the quality of a unit's voltage in a string that is confirmed to be driven, and adds to `findings`
/// whether the unit is open or shorted.
Quality judge_voltage(const TestState& state, const StringState& string, const std::string& unit,
                      drivers::Value volts, std::vector<Finding>& findings);

}  // namespace adtbench
