#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// A chamber that a person sets. It reports nothing, so the bench gives it a thermometer.
std::unique_ptr<Instrument> make_manual_chamber(const InstrumentSettings& settings,
                                                const Surroundings& surroundings);

}  // namespace adtbench::drivers
