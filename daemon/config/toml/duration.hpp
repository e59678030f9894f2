#pragma once

#include <string_view>

#include "drivers/base/clock.hpp"

namespace adtbench {

/// Reads "48h", "10 min", "1.5d" or "1h30min", up to 100 years. Throws `std::invalid_argument` with what is
/// wrong.
Duration parse_duration(std::string_view text);

}  // namespace adtbench
