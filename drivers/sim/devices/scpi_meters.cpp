#include <fmt/format.h>

#include "drivers/sim/devices/hardware.hpp"
#include "drivers/sim/devices/scpi.hpp"

namespace adtbench::sim {
namespace {

/// A Keysight 34970A with a multiplexer in slot 1, and actuator cards in slots 2 and 3.
class Keysight34970a final : public ScpiDevice {
 public:
  Keysight34970a(BenchPhysics& physics, const drivers::InstrumentSettings& settings)
      : ScpiDevice("HEWLETT-PACKARD,34970A,0,13-2-2",
                   settings.address.kind == drivers::Address::Kind::serial ? "\r\n" : "\n"),
        scanner_(physics, settings.name) {}

 private:
  void reset(bool /*commanded*/) override { scanner_.open_all(); }

  std::string query(const std::string& header, const std::string& argument) override {
    if (header != "rout:clos?" && header != "meas:volt:dc?" && header != "meas:temp?") undefined();
    const bool measures = header != "rout:clos?";
    if (!measures && !scanner_.relays_readable()) return "nan";
    if (header == "meas:temp?" && !argument.starts_with("tc,"))
      throw ScpiError{-224, "Illegal parameter value"};
    const bool overflow = measures && scanner_.overflows();
    std::vector<std::string> values;
    for (const int channel : channel_list(argument, 3, 20)) {
      if (measures && channel > 120) throw ScpiError{305, "Not able to perform requested operation"};
      values.push_back(measures ? fmt::format("{:+.8E}", header == "meas:temp?"
                                                             ? scanner_.celsius(channel)
                                                             : scanner_.volts(channel, overflow))
                                : std::to_string(scanner_.closed().count(channel)));
      busy += std::chrono::milliseconds(measures ? 100 : 0);
    }
    return fmt::format("{}", fmt::join(values, ","));
  }

  void set(const std::string& header, const std::string& argument) override {
    if (header == "rout:clos" || header == "rout:open")
      return scanner_.move(channel_list(argument, 3, 20), header == "rout:clos");
    if (!header.starts_with("form:read:")) undefined();
  }

  Scanner scanner_;
};

class Pm100 final : public ScpiDevice {
 public:
  Pm100(BenchPhysics& physics, std::string name)
      : ScpiDevice(fmt::format("Thorlabs,PM100D,P{},2.8.1", serial_number(name)), "\n"),
        physics_(physics),
        name_(std::move(name)) {}

 private:
  void reset(bool /*commanded*/) override { averages_ = 1; }

  std::string query(const std::string& header, const std::string& /*argument*/) override {
    if (header != "meas:pow?") undefined();
    busy = averages_ * std::chrono::milliseconds(3);
    return fmt::format("{:.8E}", photometer_watts(physics_, name_));
  }

  void set(const std::string& header, const std::string& argument) override {
    if (header == "sens:corr:wav") {
      number(argument, 400, 1100);
    } else if (header == "sens:aver:coun") {
      averages_ = static_cast<int>(number(argument, 1, 10000));
    } else if (header != "sens:pow:unit" && header != "sens:pow:rang:auto") {
      undefined();
    }
  }

  BenchPhysics& physics_;
  std::string name_;
  int averages_ = 1;
};

}  // namespace

std::unique_ptr<Device> simulate_34970a(BenchPhysics& physics, const drivers::InstrumentSettings& settings) {
  return std::make_unique<Keysight34970a>(physics, settings);
}

std::unique_ptr<Device> simulate_pm100(BenchPhysics& physics, const drivers::InstrumentSettings& settings) {
  return std::make_unique<Pm100>(physics, settings.name);
}

}  // namespace adtbench::sim
