#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "drivers/sim/simulator.hpp"

namespace adtbench::sim {

/// Runs a simulator as a separate process until `stopping()` is true.
///
/// A daemon attaches through a control socket, and then advances the clock. The socket's port number is
/// written to a file in `folder`. While no daemon is attached, the clock runs by itself at the scenario's
/// speed (one hour per second for "max"). The clock does not start before the first contact, so that a run
/// does not depend on how soon the daemon was started.
void serve_simulator(Simulator& simulator, const std::filesystem::path& folder,
                     const std::function<bool()>& stopping);

/// Attaches to the simulator that serves `folder`. Returns null if there is none.
///
/// If the simulator exits later, its instruments become unreachable and time continues at real speed.
std::unique_ptr<Timeline> attach_to_simulator(const std::filesystem::path& folder);

}  // namespace adtbench::sim
