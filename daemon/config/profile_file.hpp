#pragma once

#include "drivers/instruments/profile/profile.hpp"

namespace adtbench {

/// Throws `BadInput` with `file` and the line. `file` is also the driver's name.
std::shared_ptr<const drivers::Profile> parse_profile(std::string_view text, const std::string& file);

}  // namespace adtbench
