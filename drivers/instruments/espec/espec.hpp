#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// An ESPEC chamber with a P300 or SCP-220 controller.
std::unique_ptr<Instrument> make_espec(const InstrumentSettings& settings, const Surroundings& surroundings);

}  // namespace adtbench::drivers
