#pragma once

#include <string_view>

#include "drivers/base/clock.hpp"

namespace adtbench {

/// Reads a duration of up to 100 years, such as "48h", "10 min", "1.5d" or "1h30min". Throws
/// `std::invalid_argument` with the reason if the text is invalid.
Duration parse_duration(std::string_view text);

}  // namespace adtbench
