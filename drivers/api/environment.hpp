#pragma once

#include <functional>
#include <memory>

#include "drivers/transport/transport.hpp"

namespace adtbench::drivers {

/// What a driver is given besides its settings.
struct Surroundings {
  Clock& clock;
  /// What a simulated camera shows. Set only on a simulated bench.
  std::function<ThermalImage()> scene{};
  /// These two let a trace record, or stand in for, all that a driver's behaviour depends on.
  std::function<std::unique_ptr<Transport>(const InstrumentSettings&, Clock&)> open = open_transport;
  std::function<unsigned(unsigned proposed)> nonce = [](unsigned proposed) { return proposed; };
};

}  // namespace adtbench::drivers
