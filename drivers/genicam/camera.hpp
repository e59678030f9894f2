#pragma once

#include "drivers/catalogue.hpp"

namespace adtbench::drivers {

/// A GenICam camera whose counts are proportional to kelvin. With a scene in its surroundings, the device
/// behind it is Aravis's in-process fake camera, and the network is never touched.
std::unique_ptr<Instrument> make_genicam_camera(const InstrumentSettings& settings,
                                                const Surroundings& surroundings);

}  // namespace adtbench::drivers
