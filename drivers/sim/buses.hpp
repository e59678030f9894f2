#pragma once

#include "drivers/sim/physics/world.hpp"
#include "drivers/sim/port.hpp"

/// Ports on which an instrument speaks only when it is asked to.
namespace adtbench::sim {

/// The core channel of VXI-11, on `carrier`.
std::unique_ptr<Port> serve_vxi11(std::unique_ptr<Port> carrier);

/// A Prologix adapter on `carrier`. Each call of the result puts an instrument on its bus.
using GpibBus = std::function<std::unique_ptr<Port>(int station)>;
GpibBus serve_gpib(std::unique_ptr<Port> carrier, const World& world);

}  // namespace adtbench::sim
