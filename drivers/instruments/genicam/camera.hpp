#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// Any GenICam camera whose counts are linear in kelvin, through Aravis.
std::unique_ptr<Instrument> make_genicam_camera(const InstrumentSettings& settings,
                                                const Surroundings& surroundings);

/// The same, with the features that make a FLIR Ax5 radiometric.
std::unique_ptr<Instrument> make_flir_ax5(const InstrumentSettings& settings,
                                          const Surroundings& surroundings);

/// And those of a FLIR A3x5 or A6x5.
std::unique_ptr<Instrument> make_flir_a6x5(const InstrumentSettings& settings,
                                           const Surroundings& surroundings);

}  // namespace adtbench::drivers
