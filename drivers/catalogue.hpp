#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/clock.hpp"
#include "drivers/roles.hpp"
#include "drivers/wiring.hpp"

namespace adtbench::drivers {

enum class Role { source, voltmeter, relay_switch, chamber, spectrometer, camera };

/// What a driver is given besides its settings.
struct Surroundings {
  Clock& clock;
  /// What Aravis's fake camera shows. Set only on a simulated bench.
  std::function<ThermalImage()> scene{};
};

struct Driver {
  std::string_view name;
  std::vector<Role> roles;
  std::vector<Address::Kind> transports;
  /// A source's channels.
  std::vector<std::string> channels;
  std::unique_ptr<Instrument> (*make)(const InstrumentSettings&, const Surroundings&);

  [[nodiscard]] bool fills(Role role) const;
};

const std::vector<Driver>& catalogue();

/// Throws `std::out_of_range` for a name that is not in the catalogue.
const Driver& driver_named(std::string_view name);

}  // namespace adtbench::drivers
