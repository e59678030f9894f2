#pragma once

#include <set>

#include "daemon/bench/connection.hpp"
#include "daemon/config/bench.hpp"

namespace adtbench {

struct Contact {
  InstrumentHealth health{};
  /// In words.
  std::string reading{};
  /// The likely cause of its problem, where the problem does not say.
  std::string advice{};
  /// How long one measurement of a unit took.
  Duration measuring{};
};

/// Connects to each instrument and takes a reading in each of its roles, which switches nothing on.
std::vector<Contact> reach_instruments(const Bench& bench, const std::set<std::string>& names, Clock& clock,
                                       const MakeInstrument& make_instrument);

}  // namespace adtbench
