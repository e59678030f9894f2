#include "drivers/instruments/watlow/watlow.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>

#include "drivers/protocol/modbus.hpp"
#include "drivers/protocol/reply.hpp"

namespace adtbench::drivers {
namespace {

/// A Watlow controller. It has two control loops, numbered from 0. The chamber's manufacturer may have wired
/// one of its event outputs to start the chamber.
class Watlow : public Instrument, public Chamber {
 public:
  Watlow(const InstrumentSettings& settings, const Environment& environment)
      : modbus(settings, environment), settings(settings) {}

  void disconnect() final { modbus.close(); }

  // The temperature unit is read each time, because someone may change it on the panel.
  ChamberState read() final {
    const bool fahrenheit = in_fahrenheit();
    const auto celsius = [&](double degrees) { return fahrenheit ? (degrees - 32) / 1.8 : degrees; };
    ChamberState state;
    state.set_temperature(celsius(actual(0)));
    state.setpoint = {celsius(setpoint(0))};
    if (!std::isfinite(state.setpoint->temperature_c))
      modbus.refuse("the controller's setpoint is not a number");
    if (settings.humidity) {
      state.humidity_pct = within(actual(1), 0, 100);
      state.setpoint->humidity_pct = setpoint(1);
    }
    if (settings.run_event() > 0) state.running = modbus.read(event_register(), 1)[0] == event_on();
    return state;
  }

  void hold(const Climate& climate) final {
    set(0, in_fahrenheit() ? 1.8 * climate.temperature_c + 32 : climate.temperature_c);
    if (settings.humidity) set(1, climate.humidity_pct.value_or(0));
    if (settings.run_event() > 0) modbus.write(event_register(), {event_on()});
  }

 protected:
  virtual bool in_fahrenheit() = 0;
  virtual double actual(int loop) = 0;
  virtual double setpoint(int loop) = 0;
  virtual void set(int loop, double value) = 0;
  [[nodiscard]] virtual int event_register() const = 0;
  [[nodiscard]] virtual std::uint16_t event_on() const = 0;

  bool is_either(int address, int yes, int no) {
    const int value = modbus.read(address, 1)[0];
    if (value != yes && value != no)
      modbus.refuse(
          fmt::format("register {} contains {}, which is not the code of a temperature unit. "
                      "Check that the driver matches the controller's model",
                      address, value));
    return value == yes;
  }

  Modbus modbus;
  InstrumentSettings settings;
};

/// The F4 stores values as signed integers. Each loop has its own number of decimal places.
class F4 final : public Watlow {
 public:
  using Watlow::Watlow;

  std::string connect() override {
    const Modbus::Words model = modbus.connect(0, 3);
    in_fahrenheit();
    return fmt::format("Watlow F4, model {}, {}-{}", model[0], model[1], model[2]);
  }

 private:
  double scale(int loop) {
    const int places = modbus.read(606 + 10 * loop, 1)[0];
    if (places > 3)
      modbus.refuse(fmt::format(
          "the controller reports {} decimal places. Check that the driver matches the controller's model",
          places));
    return std::pow(10, places);
  }

  double number(int address, int loop) {
    const double steps = static_cast<std::int16_t>(modbus.read(address, 1)[0]);
    return steps / scale(loop);
  }

  bool in_fahrenheit() override { return is_either(901, 0, 1); }
  double actual(int loop) override { return number(100 + 4 * loop, loop); }
  double setpoint(int loop) override { return number(300 + 19 * loop, loop); }

  void set(int loop, double value) override {
    const long steps = std::lround(value * scale(loop));
    if (std::abs(steps) > INT16_MAX)
      modbus.refuse(fmt::format("the setpoint {:g} does not fit in the controller's register", value));
    modbus.write(300 + 19 * loop, {static_cast<std::uint16_t>(steps)});
  }

  [[nodiscard]] int event_register() const override { return 2000 + 10 * (settings.run_event() - 1); }
  [[nodiscard]] std::uint16_t event_on() const override { return 1; }
};

/// The F4T stores values as 32-bit floats, with the low word first.
class F4t final : public Watlow {
 public:
  using Watlow::Watlow;

  std::string connect() override {
    modbus.connect(unit_register(), 1);
    in_fahrenheit();
    return "Watlow F4T";
  }

 private:
  [[nodiscard]] int unit_register() const { return uses_rtu(settings) ? 14080 : 6730; }

  double number(int address) {
    const Modbus::Words words = modbus.read(address, 2);
    return std::bit_cast<float>(static_cast<std::uint32_t>(words[1]) << 16U | words[0]);
  }

  bool in_fahrenheit() override { return is_either(unit_register(), 30, 15); }
  double actual(int loop) override { return number(2820 + 160 * loop); }
  double setpoint(int loop) override { return number(2782 + 160 * loop); }

  void set(int loop, double value) override {
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
    modbus.write(2782 + 160 * loop,
                 {static_cast<std::uint16_t>(bits), static_cast<std::uint16_t>(bits >> 16U)});
  }

  [[nodiscard]] int event_register() const override { return 16594 + 2 * (settings.run_event() - 1); }
  [[nodiscard]] std::uint16_t event_on() const override { return 63; }
};

std::unique_ptr<Instrument> make_watlow_f4(const InstrumentSettings& settings,
                                           const Environment& environment) {
  return std::make_unique<F4>(settings, environment);
}

std::unique_ptr<Instrument> make_watlow_f4t(const InstrumentSettings& settings,
                                            const Environment& environment) {
  return std::make_unique<F4t>(settings, environment);
}

}  // namespace

Driver watlow_f4_driver() {
  return {.name = "watlow-f4",
          .roles = {Role::chamber},
          .transports = {Address::Kind::tcp, Address::Kind::serial},
          .make = make_watlow_f4,
          .keys = {station_key(255), framing_key(), run_event_key(8)}};
}

Driver watlow_f4t_driver() {
  return {.name = "watlow-f4t",
          .roles = {Role::chamber},
          .transports = {Address::Kind::tcp, Address::Kind::serial},
          .make = make_watlow_f4t,
          .keys = {station_key(255), framing_key(), run_event_key(4)}};
}

}  // namespace adtbench::drivers
