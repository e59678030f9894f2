#pragma once

#include "daemon/bench/bench_state.hpp"

namespace adtbench {

/// Checks the interlocks of a chamber, and whether it has become safe if it should be. The loops of both of
/// its sensors call this after each poll, even if the poll failed.
void check_chamber(BenchState& state, ChamberView& chamber);

}  // namespace adtbench
