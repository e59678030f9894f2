#pragma once

#include <deque>
#include <map>

#include "drivers/sim/devices/device.hpp"

namespace adtbench::sim {

struct ScpiError {
  int code;
  std::string text;
};

/// The grammar of SCPI, its error queue and the common commands. Headers arrive in their short form and in
/// lower case, without a leading colon, and so do arguments but for their spelling.
class ScpiDevice : public LineDevice {
 public:
  ScpiDevice(std::string identity, std::string terminator)
      : identity_(std::move(identity)), terminator_(std::move(terminator)) {}

  void power_cycle() final;

 protected:
  // Both throw `ScpiError`.
  virtual std::string query(const std::string& header, const std::string& argument) = 0;
  virtual void set(const std::string& header, const std::string& argument) = 0;
  /// For *RST, or else after a power cycle.
  virtual void reset(bool commanded) = 0;

  [[noreturn]] static void undefined() { throw ScpiError{-113, "Undefined header"}; }
  static double number(const std::string& argument, double lowest, double highest);
  static bool boolean(const std::string& argument);
  /// `(@101:103,105)`, on cards of `channels` each.
  static std::vector<int> channel_list(std::string_view text, int cards, int channels);
  /// The bench file's, or else CR on a serial port and LF elsewhere.
  static std::string keithley_terminator(const drivers::InstrumentSettings& settings);

  /// How long the present line keeps it busy.
  Duration busy{};

 private:
  std::optional<Reply> answer(const std::string& line) final;
  std::string common_query(const std::string& header, const std::string& argument);
  void common_set(const std::string& header, const std::string& argument);

  std::string identity_;
  std::string terminator_;
  std::deque<ScpiError> errors_;
  int event_enable_ = 0;
};

}  // namespace adtbench::sim
