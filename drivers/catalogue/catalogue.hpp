#pragma once

#include <cmath>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/api/environment.hpp"
#include "drivers/api/roles.hpp"

namespace adtbench::drivers {

enum class Role {
  source,
  voltmeter,
  relay_switch,
  chamber,
  spectrometer,
  camera,
  thermometer,
  photometer,
  pulsed_source
};

struct Driver {
  std::string name{};
  std::vector<Role> roles{};
  std::vector<Address::Kind> transports{};
  std::unique_ptr<Instrument> (*make)(const InstrumentSettings&, const Surroundings&) = nullptr;
  /// Its keys in the bench file, beyond those of its roles and its transport.
  std::vector<std::string> keys{};
  /// A source's channels.
  std::vector<std::string> channels{};
  /// A scanner's lowest and highest channel.
  std::pair<int, int> channel_range{1, 1};
  /// The steps in which a source can be set, if they are coarse.
  double current_step_ma = 0;
  double voltage_step_v = 0;

  [[nodiscard]] bool fills(Role role) const;
};

/// The drivers that are code. The others are profiles.
const std::vector<Driver>& catalogue();

/// Throws `std::out_of_range` for a name that is not in the catalogue.
const Driver& driver_named(std::string_view name);

/// From its profile, or else from the catalogue.
const Driver& driver_of(const InstrumentSettings& settings);

/// Whether a source that is set in these steps would read `value` back.
inline bool is_multiple(double value, double step) {
  return step == 0 || std::abs(std::remainder(value, step)) < 1e-6 * step;
}

/// All the ways that carry lines of text.
std::vector<Address::Kind> text_transports();

}  // namespace adtbench::drivers
