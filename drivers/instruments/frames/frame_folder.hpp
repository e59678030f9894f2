#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// Any camera whose software can keep saving frames into a folder.
std::unique_ptr<Instrument> make_frame_folder(const InstrumentSettings& settings,
                                              const Surroundings& surroundings);

}  // namespace adtbench::drivers
