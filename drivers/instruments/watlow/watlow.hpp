#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// Over Modbus. Loop 1 is the temperature, and loop 2 the humidity.
std::unique_ptr<Instrument> make_watlow_f4(const InstrumentSettings& settings,
                                           const Surroundings& surroundings);

/// Likewise.
std::unique_ptr<Instrument> make_watlow_f4t(const InstrumentSettings& settings,
                                            const Surroundings& surroundings);

}  // namespace adtbench::drivers
