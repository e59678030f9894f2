#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "drivers/clock.hpp"
#include "drivers/thermal_image.hpp"
#include "drivers/transport/address.hpp"

namespace adtbench::drivers {

struct InstrumentSettings {
  std::string name{};
  std::string driver{};
  Address address{};
  /// For one exchange, beyond the time that the measurement and the transfer are known to take.
  Duration timeout = std::chrono::seconds(3);
  int baud = 9600;
  /// Ends each line. Empty for the driver's default.
  std::string terminator{};
  /// If given, the instrument's identity must contain it.
  std::string identity{};

  bool remote_sense = false;                      // source
  bool humidity = false;                          // chamber
  double ramp_k_per_min = 2;                      // chamber
  int saturation_counts = 60000;                  // spectrometer
  int stale_spectra = 2;                          // spectrometer
  int longest_integration_ms = 2000;              // spectrometer
  double kelvin_per_count = 0.01;                 // camera
  std::string pixel_format = "Mono16";            // camera
  std::map<std::string, std::string> features{};  // camera
};

struct UnitWiring {
  std::string name{};
  std::optional<int> voltmeter_channel{};
  /// Closing it shorts the unit out of its string.
  std::optional<int> bypass_relay{};
  std::optional<Region> region{};
  /// A reference unit is kept at room temperature.
  bool outside_chamber = false;
};

/// Units in series on one source channel. The names are those of instruments, and empty for none.
struct StringWiring {
  std::string name{};
  std::string source{};
  std::string channel{};
  double voltage_limit_v = 0;
  std::string chamber{};
  std::string voltmeter{};
  std::string relay_switch{};
  std::string spectrometer{};
  std::string camera{};
  std::vector<UnitWiring> units{};
};

struct Wiring {
  std::vector<InstrumentSettings> instruments{};
  std::vector<StringWiring> strings{};
};

}  // namespace adtbench::drivers
