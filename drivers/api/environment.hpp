#pragma once

#include <functional>
#include <memory>

#include "drivers/api/camera_setup.hpp"
#include "drivers/api/roles.hpp"
#include "drivers/api/transport.hpp"
#include "drivers/api/wiring.hpp"

namespace adtbench::drivers {

/// Returns what a simulated camera shows.
using Scene = std::function<ThermalImage()>;

/// What a driver is given besides its settings. A driver reaches the hardware only through these functions,
/// so it needs no hardware library itself. `hardware_environment` supplies the real ones.
struct Environment {
  Clock& clock;
  /// This is set only on a simulated bench.
  Scene scene{};
  /// A trace replaces `open` and `nonce`, to record or replay everything that a driver's behaviour depends
  /// on.
  std::function<std::unique_ptr<Transport>(const InstrumentSettings&, Clock&)> open{};
  std::function<unsigned(unsigned proposed)> nonce = [](unsigned proposed) { return proposed; };
  std::function<std::unique_ptr<Instrument>(const InstrumentSettings&, const CameraSetup&, Scene)>
      make_camera{};
};

}  // namespace adtbench::drivers
