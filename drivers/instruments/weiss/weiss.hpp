#pragma once

#include "drivers/api/driver.hpp"

namespace adtbench::drivers {

/// The number of the digital output that switches the humidity on. 0 means that there is none.
inline Key humidity_switch_key() {
  return {"humidity_switch", Key::Integer{0, 31, {{1, "switch 1 starts the chamber"}}}};
}

inline int humidity_switch_of(const InstrumentSettings& settings) {
  return settings.options.get<int>("humidity_switch").value_or(2);
}

/// The driver for Weiss and Vötsch chambers with the SimServ protocol, which has numbered commands.
Driver simserv_driver();

/// The driver for Weiss and Vötsch chambers with the older ASCII-2 protocol, which reads and writes all
/// values at once.
Driver ascii2_driver();

}  // namespace adtbench::drivers
