#pragma once

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::drivers {

/// A Weiss or Vötsch chamber, by numbered commands.
std::unique_ptr<Instrument> make_simserv(const InstrumentSettings& settings,
                                         const Surroundings& surroundings);

/// The same, by the older protocol that reads and writes everything at once.
std::unique_ptr<Instrument> make_ascii2(const InstrumentSettings& settings, const Surroundings& surroundings);

}  // namespace adtbench::drivers
