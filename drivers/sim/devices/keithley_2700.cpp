#include <fmt/format.h>

#include "drivers/sim/devices/hardware.hpp"
#include "drivers/sim/devices/scpi.hpp"

namespace adtbench::sim {
namespace {

/// A Keithley 2700 with a multiplexer in its first slot and a matrix in its second slot. 40 channels of each
/// card are used.
class Keithley2700 final : public ScpiDevice {
 public:
  Keithley2700(BenchPhysics& physics, const drivers::InstrumentSettings& settings)
      : ScpiDevice(
            fmt::format("KEITHLEY INSTRUMENTS INC.,MODEL 2700,{},B09  /A02", serial_number(settings.name)),
            keithley_terminator(settings)),
        scanner_(physics, settings.name) {}

 private:
  struct State {
    bool continuous = true;
    bool scanning = false;
    bool with_units = true;
    int samples = 1;
    std::vector<int> scan_list{};
    std::set<int> thermocouples{};
    std::string readings{};
  };

  static std::vector<int> channels(const std::string& argument) { return channel_list(argument, 2, 40); }

  void reset(bool commanded) override {
    state_ = {.continuous = !commanded};
    scanner_.open_all();
  }

  std::string query(const std::string& header, const std::string& argument) override {
    if (header == "*opt?") return "7702,7709";
    if (header.starts_with("rout:mult:") && !scanner_.relays_readable()) return "nan";
    if (header == "rout:mult:clos?") return fmt::format("(@{})", fmt::join(scanner_.closed(), ","));
    if (header == "rout:mult:stat?") {
      std::vector<int> states = channels(argument);
      for (int& state : states) state = static_cast<int>(scanner_.closed().count(state));
      return fmt::format("{}", fmt::join(states, ","));
    }
    if (header == "read?") initiate();
    if (header != "read?" && header != "fetc?") undefined();
    if (state_.readings.empty()) throw ScpiError{-230, "Data corrupt or stale"};
    return state_.readings;
  }

  void set(const std::string& header, const std::string& argument) override {
    if (header == "init:cont") {
      state_.continuous = boolean(argument);
    } else if (header == "form:elem") {
      state_.with_units = argument.find("unit") != std::string::npos;
    } else if (header == "sens:func") {
      choose_function(argument);
    } else if (header == "sens:temp:tran" || header == "sens:temp:tc:type") {
      if (!state_.thermocouples.contains(channels(argument)[0]))
        throw ScpiError{700, "Invalid function in scanlist"};
    } else if (header == "samp:coun") {
      if (state_.continuous && number(argument, 1, 55000) > 1) throw ScpiError{-221, "Settings conflict"};
      state_.samples = static_cast<int>(number(argument, 1, 55000));
    } else if (header == "trig:coun") {
      number(argument, 1, 1);
    } else if (header == "init") {
      initiate();
    } else if (header.starts_with("rout:")) {
      route(header.substr(5), argument);
    } else if (header != "trac:cle" && (header != "unit:temp" || argument != "c")) {
      undefined();
    }
  }

  void choose_function(const std::string& argument) {
    const bool temperature = argument.starts_with("'temp");
    if (!temperature && !argument.starts_with("'volt")) throw ScpiError{-224, "Illegal parameter value"};
    for (const int channel : argument.ends_with(')') ? channels(argument) : std::vector<int>{}) {
      state_.thermocouples.erase(channel);
      if (temperature) state_.thermocouples.insert(channel);
    }
  }

  void route(const std::string& header, const std::string& argument) {
    if (header == "scan") {
      if (channels(argument).size() < 2) throw ScpiError{-221, "Settings conflict"};
      state_.scan_list = channels(argument);
    } else if (header == "scan:lsel") {
      if (argument.starts_with("int") && state_.scan_list.empty()) throw ScpiError{-221, "Settings conflict"};
      state_.scanning = argument.starts_with("int");
    } else if (header == "mult:clos" || header == "mult:open") {
      scanner_.move(channels(argument), header == "mult:clos");
    } else if (header == "open:all") {
      scanner_.move({scanner_.closed().begin(), scanner_.closed().end()}, false);
    } else if (header != "scan:tso") {
      undefined();
    }
  }

  void initiate() {
    if (state_.continuous) throw ScpiError{-213, "Init ignored"};
    const bool overflow = scanner_.overflows();
    std::vector<std::string> readings;
    for (int i = 0; i < state_.samples; ++i) {
      const int channel = state_.scanning ? state_.scan_list[i % state_.scan_list.size()] : 0;
      const bool thermocouple = state_.thermocouples.contains(channel);
      readings.push_back(fmt::format(
          "{:+.8E}{}", thermocouple ? scanner_.celsius(channel) : scanner_.volts(channel, overflow),
          state_.with_units ? (thermocouple ? "C" : "VDC") : ""));
    }
    state_.readings = fmt::format("{}", fmt::join(readings, ","));
    busy = state_.samples * std::chrono::milliseconds(60);
  }

  Scanner scanner_;
  State state_;
};

}  // namespace

std::unique_ptr<Device> simulate_keithley_2700(BenchPhysics& physics,
                                               const drivers::InstrumentSettings& settings) {
  return std::make_unique<Keithley2700>(physics, settings);
}

}  // namespace adtbench::sim
