#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "drivers/sim/simulator.hpp"

namespace adtbench::sim {

/// Runs a simulator as a process of its own until `stopping()`.
///
/// A daemon attaches through a control socket, whose port is written to `folder`, and then moves the clock.
/// With none attached, the clock runs by itself at the scenario's speed (an hour a second for "max"). It
/// stands still until the first contact, so that a run does not depend on how soon the daemon was started.
void serve_simulator(Simulator& simulator, const std::filesystem::path& folder,
                     const std::function<bool()>& stopping);

/// Attaches to the simulator that serves `folder`. Null if there is none.
///
/// Should it go away, its instruments are unreachable and time carries on at its real pace.
std::unique_ptr<Timeline> attach_to_simulator(const std::filesystem::path& folder);

}  // namespace adtbench::sim
