#pragma once

#include <optional>
#include <set>
#include <string>

#include "drivers/sim/physics/world.hpp"

/// What lies behind the protocols, and is alike in all instruments of a kind.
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
  /// With noise, to six digits.
  double amperes(const std::string& channel);
  double volts(const std::string& channel, double more_v = 0);

 private:
  World& world_;
  std::string name_;
};

class Scanner {
 public:
  Scanner(World& world, std::string name);

  /// 9.9e37 for an overflow.
  double volts(int channel, bool overflow);
  /// Of the chamber whose thermocouple is there. 9.9e37 if none is, or it is broken.
  double celsius(int channel);
  /// Whether the fault of that name strikes this reading.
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

  /// To a tenth. Empty while the sensor is lost.
  std::optional<double> temperature_c();
  double humidity_pct();
  [[nodiscard]] bool alarm() const { return world_.fault(Fault::Kind::alarm, name_) != nullptr; }
  [[nodiscard]] bool door_open() const { return world_.fault(Fault::Kind::door_open, name_) != nullptr; }

  /// False if it is beyond the chamber's range.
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

/// What a photometer sees, with the light of the room.
double photometer_watts(World& world, const std::string& name);

}  // namespace adtbench::sim
