#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "drivers/api/errors.hpp"
#include "drivers/api/spectrum.hpp"
#include "drivers/api/thermal_image.hpp"

namespace adtbench::drivers {

/// A measured value. Empty if the instrument reported overflow or had none.
using Value = std::optional<double>;

/// What every driver is. It also derives from each role that it can fill. One thread uses it at a time.
class Instrument {
 public:
  virtual ~Instrument() = default;

  /// Opens the link, discards whatever was still on its way, and returns the instrument's identity. It
  /// changes no output, so it is safe on an instrument in the middle of a test.
  virtual std::string connect() = 0;
  virtual void disconnect() = 0;
};

struct SourceState {
  bool on = false;
  /// What it is set to, if it is set to source current at all.
  std::optional<double> level_ma{};
  double limit_v = 0;
  Value current_ma{};
  Value voltage_v{};
  bool in_compliance = false;
};

class Source {
 public:
  virtual ~Source() = default;
  virtual SourceState read(const std::string& channel) = 0;
  /// The instrument enforces `limit_v` by itself, whatever becomes of this program.
  virtual void drive(const std::string& channel, double current_ma, double limit_v) = 0;
  virtual void switch_off(const std::string& channel) = 0;
};

struct SensePulse {
  double sense_ma = 0;
  /// Chooses the range, which must be the same for all pulses that are compared.
  double heating_ma = 0;
  double limit_v = 0;
};

class PulsedSource {
 public:
  virtual ~PulsedSource() = default;
  /// The voltage at a current too small to warm the unit, within a millisecond of leaving whatever the
  /// channel was doing, to which it then returns.
  virtual Value sense(const std::string& channel, const SensePulse& pulse) = 0;
};

class Thermometer {
 public:
  virtual ~Thermometer() = default;
  virtual Value temperature_c(int channel) = 0;
};

class Photometer {
 public:
  virtual ~Photometer() = default;
  virtual Value power_w() = 0;
};

class Voltmeter {
 public:
  virtual ~Voltmeter() = default;
  /// Volts, in the order of `channels`.
  virtual std::vector<Value> scan(const std::vector<int>& channels) = 0;
};

class Switch {
 public:
  virtual ~Switch() = default;
  virtual std::set<int> closed_relays() = 0;
  /// Closes before it opens. Other relays stay as they are.
  virtual void set_relays(const std::vector<int>& close, const std::vector<int>& open) = 0;
};

struct Climate {
  double temperature_c = 0;
  std::optional<double> humidity_pct{};
  bool operator==(const Climate&) const = default;
};

/// The optional parts are empty on a chamber that does not report them.
struct ChamberState {
  Value temperature_c{};
  Value humidity_pct{};
  std::optional<Climate> setpoint{};
  std::optional<bool> running{};
  bool alarm = false;
  bool door_open = false;
};

class Chamber {
 public:
  virtual ~Chamber() = default;
  virtual ChamberState read() = 0;
  /// Sets the climate, and starts the chamber unless it is running.
  virtual void hold(const Climate& climate) = 0;
};

class Spectrometer {
 public:
  virtual ~Spectrometer() = default;
  [[nodiscard]] virtual const std::vector<double>& wavelengths_nm() const = 0;
  [[nodiscard]] virtual int longest_integration_ms() const = 0;
  /// A spectrum whose light all arrived after the call began.
  virtual Spectrum acquire(int integration_ms) = 0;
};

class ThermalCamera {
 public:
  virtual ~ThermalCamera() = default;
  virtual ThermalImage capture() = 0;
};

}  // namespace adtbench::drivers
