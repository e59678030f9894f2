#pragma once

#include <string_view>
#include <vector>

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The drivers that are written in C++. The other drivers are profiles.
const std::vector<Driver>& catalogue();

/// Throws `std::out_of_range` for a name that is not in the catalogue.
const Driver& driver_named(std::string_view name);

/// The instrument's driver: that of its profile if it has one, and otherwise the one in the catalogue.
const Driver& driver_of(const InstrumentSettings& settings);

}  // namespace adtbench::drivers
