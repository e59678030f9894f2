#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// Series 2600 source meters, in TSP.
std::unique_ptr<Instrument> make_keithley_2600(const InstrumentSettings& settings,
                                               const Surroundings& surroundings);

/// The 2700 as a scanning voltmeter and a bank of relays, in SCPI.
std::unique_ptr<Instrument> make_keithley_2700(const InstrumentSettings& settings,
                                               const Surroundings& surroundings);

}  // namespace adtbench::drivers
