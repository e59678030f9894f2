#pragma once

#include <optional>
#include <set>
#include <string>

#include "drivers/sim/physics/world.hpp"

/// The simulated hardware behind the protocols. It is the same for all instruments of one kind.
namespace adtbench::sim {

class Outputs {
 public:
  Outputs(World& world, std::string name) : world_(world), name_(std::move(name)) {}

  [[nodiscard]] World::Channel state(const std::string& channel) const {
    return world_.channel(name_, channel);
  }
  void apply(const std::string& channel, const World::Channel& next);
  [[nodiscard]] bool limited(const std::string& channel) const {
    return world_.load(name_, channel).in_compliance;
  }
  /// These functions return a measurement with noise, rounded to six significant digits.
  double amperes(const std::string& channel);
  double volts(const std::string& channel, double offset_v = 0);

 private:
  World& world_;
  std::string name_;
};

class Scanner {
 public:
  Scanner(World& world, std::string name);

  /// Returns 9.9e37 if `overflow` is true.
  double volts(int channel, bool overflow);
  /// Returns the temperature of the chamber whose thermocouple is on this channel. Returns 9.9e37 if there is
  /// no thermocouple, or if it is broken.
  double celsius(int channel);
  /// Returns whether the fault `overflow` affects this reading.
  bool overflows();

  [[nodiscard]] const std::set<int>& closed() const { return closed_; }
  void move(const std::vector<int>& relays, bool close);
  void open_all() { move({closed_.begin(), closed_.end()}, false); }

 private:
  World& world_;
  std::string name_;
  std::set<int> closed_;
  std::optional<double> shown_c_;
};

class Controller {
 public:
  Controller(World& world, std::string name)
      : chamber(world.chamber(name)), world_(world), name_(std::move(name)) {}

  /// Returns the temperature rounded to 0.1 °C, or nothing during the fault `sensor_lost`.
  std::optional<double> temperature_c();
  double humidity_pct();
  [[nodiscard]] bool alarm() const { return world_.fault(Fault::Kind::alarm, name_) != nullptr; }
  [[nodiscard]] bool door_open() const { return world_.fault(Fault::Kind::door_open, name_) != nullptr; }

  /// These functions return false if the value is outside the chamber's range.
  bool set_temperature(double celsius);
  bool set_humidity(double percent);
  void power_cycle();

  World::Chamber& chamber;

 private:
  double sensed(std::string_view quantity, double value);

  World& world_;
  std::string name_;
  std::optional<double> shown_c_;
};

/// Returns the power that a photometer measures, including the ambient light.
double photometer_watts(World& world, const std::string& name);

}  // namespace adtbench::sim
