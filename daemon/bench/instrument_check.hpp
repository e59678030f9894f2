#pragma once

#include <set>

#include "daemon/bench/connection.hpp"
#include "daemon/config/bench.hpp"

namespace adtbench {

struct InstrumentCheck {
  InstrumentHealth health{};
  /// The values that were read, as text for the user.
  std::string reading{};
  /// The likely cause of the problem, if the error message does not show it.
  std::string advice{};
  /// The time that one measurement of a unit took.
  Duration measuring{};
};

/// Connects to each named instrument and takes a reading in each of its roles. This switches nothing on.
std::vector<InstrumentCheck> check_instruments(const Bench& bench, const std::set<std::string>& names,
                                               Clock& clock, const MakeInstrument& make_instrument);

}  // namespace adtbench
