#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// CLIMATS chambers under the Spirale controller, in manual mode.
std::unique_ptr<Instrument> make_spirale(const InstrumentSettings& settings,
                                         const Surroundings& surroundings);

}  // namespace adtbench::drivers
