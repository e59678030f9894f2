#pragma once

#include "drivers/api/environment.hpp"

namespace adtbench::drivers {

/// Makes a GenICam camera, which is simulated if `scene` is set. The build takes this function from
/// aravis_camera.cpp, or from no_camera.cpp if the option ADTBENCH_CAMERAS is off.
std::unique_ptr<Instrument> make_camera(const InstrumentSettings& settings, const CameraSetup& setup,
                                        Scene scene);

}  // namespace adtbench::drivers
