#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drivers/api/address.hpp"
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

enum class FrameUnit { celsius, kelvin, fahrenheit, counts };

/// How a FLIR camera's counts stand for temperature: in fine or coarse steps, or as the detector's signal.
enum class Radiometry { fine, coarse, signal };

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
  /// Its number on its line, where the protocol has one.
  std::optional<int> station{};
  /// Whether Modbus is RTU. Otherwise it is so on a serial port.
  std::optional<bool> rtu{};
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
  /// The numbers of the outputs that start the chamber and its humidity. 0 for none.
  int run_event = 0;
  int humidity_switch = 2;
  std::optional<int> setpoints{};

  // Optics
  int saturation_counts = 60000;
  int stale_spectra = 2;
  int longest_integration_ms = 2000;
  std::optional<LampCalibration> calibration{};
  double wavelength_nm = 555;

  // Cameras and pyrometers
  double kelvin_per_count = 0.01;
  std::string pixel_format = "Mono16";
  std::map<std::string, std::string> features{};
  Radiometry radiometry = Radiometry::fine;
  FrameUnit frame_unit = FrameUnit::celsius;
  std::optional<double> emissivity{};

  [[nodiscard]] bool speaks_rtu() const { return rtu.value_or(address.kind == Address::Kind::serial); }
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
