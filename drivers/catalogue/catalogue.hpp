#pragma once

#include <string_view>
#include <vector>

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// Returns the drivers that are written in C++. The other drivers are profiles.
const std::vector<Driver>& catalogue();

/// Throws `std::out_of_range` for a name that is not in the catalogue.
const Driver& driver_named(std::string_view name);

/// Returns the driver of the instrument's profile if it has a profile, and otherwise the driver from the
/// catalogue.
const Driver& driver_of(const InstrumentSettings& settings);

}  // namespace adtbench::drivers
