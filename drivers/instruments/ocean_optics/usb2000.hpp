#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// The USB2000+ on its RS-232 port, in binary mode.
std::unique_ptr<Instrument> make_usb2000(const InstrumentSettings& settings,
                                         const Surroundings& surroundings);

}  // namespace adtbench::drivers
