#include <fmt/format.h>

#include <array>

#include "drivers/base/text.hpp"
#include "drivers/sim/devices/hardware.hpp"
#include "drivers/sim/devices/scpi.hpp"

namespace adtbench::sim {
namespace {

/// A Keithley 2400, or a 2450 with its own SCPI dialect.
class SourceMeter final : public ScpiDevice {
 public:
  SourceMeter(BenchPhysics& physics, const drivers::InstrumentSettings& settings, bool is_2450)
      : ScpiDevice(
            fmt::format(
                fmt::runtime(
                    is_2450 ? "KEITHLEY INSTRUMENTS,MODEL 2450,0{},1.7.12b"
                            : "KEITHLEY INSTRUMENTS INC.,MODEL 2400,{},C32   Oct  4 2010 14:20:11/A02  /S/K"),
                serial_number(settings.name)),
            is_2450 ? "\n" : keithley_terminator(settings)),
        outputs_(physics, settings.name),
        is_2450_(is_2450),
        limit_(is_2450 ? "sour:curr:vlim" : "sens:volt:prot") {}

 private:
  void reset(bool /*commanded*/) override {
    outputs_.reset("1", {.limit_v = 21});
    elements_ = "volt,curr,res,time,stat";
    measures_voltage_ = false;
  }

  [[nodiscard]] std::string printed(double value) const {
    return fmt::format(fmt::runtime(is_2450_ ? "{:.6E}" : "{:+.6E}"), value);
  }

  std::string query(const std::string& header, const std::string& argument) override {
    const BenchPhysics::Channel state = outputs_.state("1");
    if (header == "*lang?" && is_2450_) return "SCPI";
    if (header == "outp?" || header == "outp:stat?") return state.on ? "1" : "0";
    if (header == "sour:func?") return state.sources_current ? "CURR" : "VOLT";
    if (header == "sour:curr?" || header == "sour:curr:lev?") return printed(state.level_a);
    if (header == limit_ + "?") return printed(state.limit_v);
    if (header == limit_ + ":trip?") return outputs_.limited("1") ? "1" : "0";
    if (header != "read?") undefined();
    if (!state.on && !is_2450_) throw ScpiError{803, "Not permitted with OUTPUT off"};
    busy = std::chrono::milliseconds(60);
    // The 2450 takes a buffer name and the elements as arguments of this query. On the 2400, an earlier
    // command has selected the elements.
    const std::string wanted =
        is_2450_ ? (argument.empty() ? "read" : argument.substr(argument.find(',') + 1)) : elements_;
    std::vector<std::string> fields;
    for (const std::string_view element : drivers::split(wanted, ','))
      fields.push_back(printed(measured(element)));
    return fmt::format("{}", fmt::join(fields, ","));
  }

  double measured(std::string_view element) {
    if (element.starts_with("read")) element = measures_voltage_ ? "volt" : "curr";
    if (element.starts_with("curr") || element.starts_with("sour")) return outputs_.amperes("1");
    if (element.starts_with("volt") && measures_voltage_) return outputs_.volts("1");
    return element.starts_with("time") || element.starts_with("stat") ? 0 : 9.91e37;
  }

  void set(const std::string& header, const std::string& argument) override {
    BenchPhysics::Channel next = outputs_.state("1");
    if (header == "outp" || header == "outp:stat") {
      next.on = boolean(argument);
    } else if (header == "sour:func") {
      next.sources_current = argument.starts_with("curr");
    } else if (header == "sour:curr" || header == "sour:curr:lev") {
      next.level_a = number(argument, -1.05, 1.05);
    } else if (header == limit_) {
      next.limit_v = number(argument, 0.0002, 210);
    } else if (header == "sens:func") {
      measures_voltage_ = argument.find("volt") != std::string::npos;
    } else if (header == "form:elem" && !is_2450_) {
      elements_ = argument;
    } else if (header == "rout:term" && argument == "rear") {
      outputs_.select_rear_terminals();
    } else if (header != "abor" && !has_no_effect(header)) {
      undefined();
    }
    if (next.limit_v > 21 && std::abs(next.level_a) > 0.105)
      throw ScpiError{826, "Attempt to exceed power limit"};
    outputs_.apply("1", next);
  }

  [[nodiscard]] bool has_no_effect(const std::string& header) const {
    static const std::set<std::string> both = {"sour:curr:rang:auto",
                                               "sour:curr:rang",
                                               "sens:volt:rang:auto",
                                               "sens:curr:rang:auto",
                                               "sens:volt:nplc",
                                               "sens:curr:nplc",
                                               "rout:term"};
    static const std::set<std::string> older = {"sour:curr:mode", "syst:rsen", "sens:func:conc", "outp:smod"};
    static const std::set<std::string> newer = {"sens:volt:rsen", "sour:curr:read:back", "outp:curr:smod"};
    return both.contains(header) || (is_2450_ ? newer : older).contains(header);
  }

  Outputs outputs_;
  bool is_2450_;
  std::string limit_;
  std::string elements_ = "volt,curr,res,time,stat";
  bool measures_voltage_ = false;
};

/// A power supply with three outputs. Each output regulates its current while the load voltage is below the
/// set voltage.
class Supply final : public ScpiDevice {
 public:
  Supply(BenchPhysics& physics, const drivers::InstrumentSettings& settings, bool is_rigol)
      : ScpiDevice(fmt::format(fmt::runtime(is_rigol ? "RIGOL TECHNOLOGIES,DP832,DP8C{},00.01.14"
                                                     : "Keysight Technologies,E36312A,MY{},2.1.0-1.0.4-1.12"),
                               serial_number(settings.name)),
                   "\n"),
        outputs_(physics, settings.name),
        is_rigol_(is_rigol) {}

 private:
  void reset(bool /*commanded*/) override {
    for (const char* channel : {"1", "2", "3"})
      outputs_.reset(channel, {.sources_current = true, .level_a = 1, .limit_v = 0});
    selected_ = 1;
  }

  [[nodiscard]] int channel_in(const std::string& argument) const {
    return !is_rigol_ && argument.ends_with(')') ? channel_list(argument, 0, 3)[0] : selected_;
  }

  [[nodiscard]] std::string printed(double value, int places) const {
    return is_rigol_ ? fmt::format("{:.{}f}", value, places) : fmt::format("{:+.8E}", value);
  }

  std::string query(const std::string& header, const std::string& argument) override {
    const std::string channel = std::to_string(channel_in(argument));
    const BenchPhysics::Channel state = outputs_.state(channel);
    if (header == "outp?") return is_rigol_ ? (state.on ? "ON" : "OFF") : (state.on ? "1" : "0");
    if (header == "volt?") return printed(state.limit_v, 3);
    if (header == "curr?") return printed(state.level_a, 3);
    if (header == "meas:volt?") return printed(outputs_.volts(channel), 4);
    if (header == "meas:curr?") return printed(outputs_.amperes(channel), 4);
    if (header != "outp:mode?" || !is_rigol_) undefined();
    return state.on && !outputs_.limited(channel) ? "CC" : "CV";
  }

  void set(const std::string& header, const std::string& argument) override {
    using Ratings = std::array<std::pair<double, double>, 3>;
    const int channel_number = channel_in(argument);
    const auto [volts, amperes] = (is_rigol_ ? Ratings{{{32, 3.2}, {32, 3.2}, {5.3, 3.2}}}
                                             : Ratings{{{6.18, 5.15}, {25.75, 1.03}, {25.75, 1.03}}})
                                      .at(channel_number - 1);
    const std::string value(drivers::split(argument, ',')[0]);
    const auto stepped = [&](double highest) { return std::round(1000 * number(value, 0, highest)) / 1000; };
    BenchPhysics::Channel next = outputs_.state(std::to_string(channel_number));
    next.sources_current = true;
    if (header == "inst:nsel") {
      selected_ = static_cast<int>(number(argument, 1, 3));
    } else if (header == "volt") {
      next.limit_v = stepped(volts);
    } else if (header == "curr") {
      next.level_a = stepped(amperes);
    } else if (header == "outp") {
      next.on = boolean(value);
    } else if (header != "volt:sens" || is_rigol_) {
      undefined();
    }
    outputs_.apply(std::to_string(channel_number), next);
  }

  Outputs outputs_;
  bool is_rigol_;
  int selected_ = 1;
};

}  // namespace

std::unique_ptr<Device> simulate_keithley_2400(BenchPhysics& physics,
                                               const drivers::InstrumentSettings& settings) {
  return std::make_unique<SourceMeter>(physics, settings, /*is_2450=*/false);
}

std::unique_ptr<Device> simulate_keithley_2450(BenchPhysics& physics,
                                               const drivers::InstrumentSettings& settings) {
  return std::make_unique<SourceMeter>(physics, settings, /*is_2450=*/true);
}

std::unique_ptr<Device> simulate_e36312a(BenchPhysics& physics, const drivers::InstrumentSettings& settings) {
  return std::make_unique<Supply>(physics, settings, /*is_rigol=*/false);
}

std::unique_ptr<Device> simulate_dp832(BenchPhysics& physics, const drivers::InstrumentSettings& settings) {
  return std::make_unique<Supply>(physics, settings, /*is_rigol=*/true);
}

}  // namespace adtbench::sim
