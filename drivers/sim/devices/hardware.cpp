#include "drivers/sim/devices/hardware.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/protocol/reply.hpp"

namespace adtbench::sim {
namespace {

using Kind = Fault::Kind;

constexpr double overflow_value = 9.9e37;

/// Values are rounded first, so that the journal records exactly the value that is sent.
double rounded(double value, int digits) {
  return *drivers::parse_number(fmt::format("{:.{}e}", value, digits - 1));
}

}  // namespace

void Outputs::apply(const std::string& channel, const BenchPhysics::Channel& next) {
  BenchPhysics::Channel& present = physics_.channel(name_, channel);
  if (present.on != next.on) physics_.record("output", name_ + "." + channel, next.on ? 1 : 0);
  present = next;
  physics_.solve();
}

double Outputs::amperes(const std::string& channel) {
  const double value =
      rounded(physics_.load(name_, channel).current_ma / 1000 + gaussian(physics_.random(name_), 1e-5), 6);
  physics_.record("current_ma", name_ + "." + channel, 1000 * value);
  return value;
}

double Outputs::volts(const std::string& channel, double offset_v) {
  const double value =
      rounded(physics_.load(name_, channel).voltage_v + offset_v + gaussian(physics_.random(name_), 5e-4), 6);
  physics_.record("voltage_v", name_ + "." + channel, value);
  return value;
}

Scanner::Scanner(BenchPhysics& physics, std::string name) : physics_(physics), name_(std::move(name)) {
  for (const BenchPhysics::Unit& unit : physics.units()) {
    if (unit.string.relay_switch == name_ && unit.bypassed) closed_.insert(*unit.wiring.bypass_relay);
  }
}

bool Scanner::overflows() {
  return physics_.faults().trigger(Kind::overflow, name_, physics_.now()) != nullptr;
}

double Scanner::volts(int channel, bool overflow) {
  const auto unit = std::ranges::find_if(physics_.units(), [&](const BenchPhysics::Unit& candidate) {
    return candidate.string.voltmeter == name_ && candidate.wiring.voltmeter_channel == channel;
  });
  const bool wired = unit != physics_.units().end();
  const double value = rounded((wired ? unit->voltage_v : 0) + gaussian(physics_.random(name_), 2e-4), 9);
  if (wired && !overflow) physics_.record("voltage_v", unit->wiring.name, value);
  return overflow ? overflow_value : value;
}

double Scanner::celsius(int channel) {
  for (const drivers::InstrumentSettings& chamber : physics_.wiring().instruments) {
    if (chamber.thermometer != name_ || chamber.thermometer_channel != channel) continue;
    if (physics_.fault(Kind::sensor_lost, chamber.name) != nullptr) break;
    if (!shown_c_ || physics_.fault(Kind::sensor_frozen, chamber.name) == nullptr)
      shown_c_ = rounded(physics_.chamber(chamber.name).air_c + physics_.noise_now(name_, 0.03), 5);
    physics_.record("temperature_c", chamber.name, *shown_c_);
    return *shown_c_;
  }
  return overflow_value;
}

void Scanner::move(const std::vector<int>& relays, bool close) {
  for (const int relay : relays) {
    closed_.erase(relay);
    if (close) closed_.insert(relay);
  }
  for (BenchPhysics::Unit& unit : physics_.units()) {
    if (unit.string.relay_switch != name_ || !unit.wiring.bypass_relay) continue;
    const bool closed = closed_.contains(*unit.wiring.bypass_relay);
    if (closed != unit.bypassed) physics_.record("bypassed", unit.wiring.name, closed ? 1 : 0);
    unit.bypassed = closed;
  }
  physics_.solve();
}

double Controller::sensed(std::string_view quantity, double value) {
  const double tenths = std::round(value * 10) / 10;
  physics_.record(quantity, name_, tenths);
  return tenths;
}

std::optional<double> Controller::temperature_c() {
  if (physics_.fault(Kind::sensor_lost, name_) != nullptr) return std::nullopt;
  if (!shown_c_ || physics_.fault(Kind::sensor_frozen, name_) == nullptr)
    shown_c_ = chamber.air_c + physics_.noise_now(name_, 0.05);
  return sensed("temperature_c", *shown_c_);
}

double Controller::humidity_pct() { return sensed("humidity_pct", chamber.humidity_pct); }

bool Controller::set_temperature(double celsius) {
  if (!drivers::within(celsius, -70, 180)) return false;
  chamber.setpoint_c = celsius;
  physics_.record("setpoint_c", name_, celsius);
  return true;
}

bool Controller::set_humidity(double percent) {
  if (!drivers::within(percent, 0, 98)) return false;
  chamber.humidity_setpoint_pct = percent;
  return true;
}

void Controller::power_cycle() {
  chamber.running = false;
  chamber.setpoint_c = physics_.scenario().room_temperature_c;
  chamber.humidity_setpoint_pct = 0;
}

double photometer_watts(BenchPhysics& physics, const std::string& name) {
  constexpr double typical_unit_w = 2e-3;
  constexpr double ambient_w = 4e-5;
  const double coupling = 1 + gaussian(physics.random(name), physics.scenario().flux_noise_pct / 100);
  const double light = physics.light(name);
  return light > 0 && physics.fault(Kind::saturate, name) != nullptr
             ? overflow_value
             : ambient_w + typical_unit_w * light * coupling;
}

}  // namespace adtbench::sim
