#pragma once

#include <string>
#include <vector>

#include "drivers/api/wiring.hpp"

namespace adtbench::drivers {

struct Replay {
  std::string instrument{};
  /// The number of calls that matched the trace.
  int calls = 0;
  /// The first difference from the trace, with its line number. It is empty if there is no difference.
  std::string difference{};
};

/// Repeats each recorded call with the present drivers, gives them the recorded input, and compares what they
/// write and return with the trace. Two failures count as equal even if their messages differ. The replay
/// opens no port and never waits. It skips cameras and chambers that exchange no bytes. For an invalid trace,
/// it throws `std::invalid_argument` with a message that begins with the line number.
std::vector<Replay> replay(std::string_view trace, const Wiring& wiring);

}  // namespace adtbench::drivers
