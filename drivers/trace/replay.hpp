#pragma once

#include <string>
#include <vector>

#include "drivers/api/wiring.hpp"

namespace adtbench::drivers {

struct Replay {
  std::string instrument{};
  /// How many went as recorded.
  int calls = 0;
  /// The first, with its line. Empty if there is none.
  std::string difference{};
};

/// Makes each recorded call to today's drivers, feeds them the recorded bytes, and compares what they write
/// and return. Failures count as the same whatever their wording. It opens no port and takes no time. Cameras
/// and chambers that have no wire are left out. Throws `std::invalid_argument` that begins with the line.
std::vector<Replay> replay(std::string_view trace, const Wiring& wiring);

}  // namespace adtbench::drivers
