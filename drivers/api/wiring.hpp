#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drivers/api/address.hpp"
#include "drivers/api/driver_options.hpp"
#include "drivers/api/thermal_image.hpp"
#include "drivers/base/clock.hpp"

namespace adtbench::drivers {

struct Profile;

struct SerialLine {
  enum class Parity { none, odd, even, mark, space };
  enum class Flow { none, xon_xoff, rts_cts, dtr_dsr };

  int data_bits = 8;
  Parity parity = Parity::none;
  int stop_bits = 1;
  Flow flow = Flow::none;
};

/// How much light one count of a spectrometer stands for, by rising wavelength.
struct LampCalibration {
  std::vector<double> wavelengths_nm{};
  std::vector<double> microjoules_per_count{};
};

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
  SerialLine line{};
  /// The least time from one message to the next, if not the driver's own.
  std::optional<Duration> pause{};
  /// The Prologix adapter of an instrument on GPIB.
  Address adapter{};
  std::shared_ptr<const Profile> profile{};
  /// Where the simulator plays this instrument, or its adapter.
  std::optional<Address> stand_in{};

  // Sources and scanners
  bool remote_sense = false;
  /// Those that the bench uses.
  std::vector<int> relays{};
  std::string thermocouple = "K";

  // Chambers
  bool humidity = false;
  double ramp_k_per_min = 2;
  /// The instrument whose reading counts in place of the chamber's own. Empty for none.
  std::string thermometer{};
  int thermometer_channel = 1;

  // Optics
  int saturation_counts = 60000;
  int stale_spectra = 2;
  int longest_integration_ms = 2000;
  std::optional<LampCalibration> calibration{};
  double wavelength_nm = 555;

  /// The values of the driver's own keys.
  DriverOptions options{};

  // These read keys that several drivers share.
  [[nodiscard]] std::optional<int> station() const { return options.get<int>("station"); }
  [[nodiscard]] int run_event() const { return options.get<int>("run_event").value_or(0); }
  [[nodiscard]] double kelvin_per_count() const {
    return options.get<double>("kelvin_per_count").value_or(default_kelvin_per_count);
  }
  [[nodiscard]] bool set_by_hand() const { return address.kind == Address::Kind::none; }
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
  /// Or a photometer.
  std::string spectrometer{};
  std::string camera{};
  std::vector<UnitWiring> units{};
};

struct Wiring {
  std::vector<InstrumentSettings> instruments{};
  std::vector<StringWiring> strings{};
};

}  // namespace adtbench::drivers
