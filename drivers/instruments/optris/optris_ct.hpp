#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// A pyrometer: a thermometer, and a camera of one pixel.
std::unique_ptr<Instrument> make_optris_ct(const InstrumentSettings& settings,
                                           const Surroundings& surroundings);

}  // namespace adtbench::drivers
