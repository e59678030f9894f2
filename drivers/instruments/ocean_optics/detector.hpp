#pragma once

#include "drivers/api/driver.hpp"
#include "drivers/protocol/link.hpp"

namespace adtbench::drivers {

/// The part of the USB2000+ driver that is the same for RS-232 and USB.
class Detector : public Instrument, public Spectrometer {
 public:
  Detector(const InstrumentSettings& settings, const Environment& environment)
      : link(settings, environment), settings(settings) {}

  void disconnect() final { link.close(); }
  [[nodiscard]] const std::vector<double>& wavelengths_nm() const final { return wavelengths_nm_; }
  [[nodiscard]] int longest_integration_ms() const final { return settings.longest_integration_ms; }
  Spectrum acquire(int integration_ms) final;

 protected:
  static constexpr std::size_t pixels = 2048;

  /// Returns the text in one slot of the spectrometer's EEPROM.
  virtual std::string slot(int number) = 0;
  virtual void set_up(int integration_ms) = 0;
  /// Returns the raw counts of one spectrum. `fresh` is false if the spectrum will be discarded.
  virtual std::vector<double> read_counts(int integration_ms, bool fresh) = 0;

  void read_calibration();
  /// Returns the longest time that a spectrum can take. An exposure at the previous integration time may have
  /// to end first.
  [[nodiscard]] Duration exposure_time(int integration_ms) const;

  Link link;
  InstrumentSettings settings;

 private:
  std::vector<double> number_slots(int first, int count);

  std::vector<double> wavelengths_nm_;
  std::vector<double> non_linearity_;
};

}  // namespace adtbench::drivers
