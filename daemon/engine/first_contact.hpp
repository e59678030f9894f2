#pragma once

#include <set>

#include "daemon/engine/connection.hpp"
#include "daemon/plan/bench.hpp"

namespace adtbench {

/// Connects to each instrument and reads what the wiring needs of it, without switching anything on.
std::vector<InstrumentHealth> reach_instruments(const Bench& bench, const std::set<std::string>& names,
                                                Clock& clock, const MakeInstrument& make_instrument);

}  // namespace adtbench
