#include "drivers/instruments/espec/espec.hpp"

#include <fmt/core.h>

#include "drivers/protocol/link.hpp"
#include "drivers/protocol/reply.hpp"

namespace adtbench::drivers {
namespace {

class Espec final : public Instrument, public Chamber {
 public:
  Espec(const InstrumentSettings& settings, const Environment& environment)
      : link_(settings, environment, "\r\n", std::chrono::milliseconds(500)),
        prefix_(settings.station() ? fmt::format("{},", *settings.station()) : ""),
        has_humidity_(settings.humidity) {}

  std::string connect() override {
    link_.open();
    return "ESPEC, " + link_.synchronise(prefix_ + "ROM?", [](std::string_view reply) {
      return !reply.empty() && is_printable(reply) && reply.find_first_of(",:") == std::string_view::npos;
    });
  }

  void disconnect() override { link_.close(); }

  ChamberState read() override {
    const std::string monitor = ask("MON?");
    // The fields are the temperature, the humidity (if the chamber has it), the mode and the number of
    // alarms.
    const auto fields = split(monitor, ',');
    const std::optional<int> alarms = parse_integer(fields.back());
    if (fields.size() < 3 || fields.size() > 4 || !alarms || !is_printable(monitor) ||
        parse_number(fields[fields.size() - 2]))
      link_.reject(monitor, "the state of the chamber");
    ChamberState state{.running = fields[fields.size() - 2] == "CONSTANT", .alarm = *alarms > 0};
    const auto [celsius, wanted_c] = actual_and_setpoint("TEMP?");
    state.set_temperature(celsius);
    state.setpoint = {wanted_c};
    if (!has_humidity_) return state;
    const auto [percent, wanted_pct] = actual_and_setpoint("HUMI?");
    state.humidity_pct = within(percent, 0, 100);
    state.setpoint->humidity_pct = wanted_pct;
    return state;
  }

  void hold(const Climate& climate) override {
    command(fmt::format("TEMP,S{:.1f}", climate.temperature_c));
    if (has_humidity_)
      command(climate.humidity_pct ? fmt::format("HUMI,S{:.0f}", *climate.humidity_pct) : "HUMI,SOFF");
    command("MODE,CONSTANT");
  }

 private:
  std::string ask(const std::string& line) {
    std::string reply = link_.ask(prefix_ + line);
    if (reply.starts_with("NA:"))
      link_.refuse(fmt::format("the controller refuses the command {}: {}", quote_bytes(line),
                               quote_bytes(reply.substr(3))));
    return reply;
  }

  void command(const std::string& line) {
    if (const std::string reply = ask(line); !reply.starts_with("OK")) link_.reject(reply, "OK");
  }

  /// A setpoint that is switched off is returned as 0.
  std::pair<Value, double> actual_and_setpoint(const std::string& query) {
    const std::string reply = ask(query);
    const auto fields = split(reply, ',');
    if (fields.size() != 4 || !is_printable(reply) || !parse_number(fields[2]) || !parse_number(fields[3]) ||
        (!parse_number(fields[1]) && fields[1] != "OFF"))
      link_.reject(reply, "a value, its setpoint and two limits");
    return {parse_number(fields[0]), parse_number(fields[1]).value_or(0)};
  }

  Link link_;
  std::string prefix_;
  bool has_humidity_;
};

std::unique_ptr<Instrument> make_espec(const InstrumentSettings& settings, const Environment& environment) {
  return std::make_unique<Espec>(settings, environment);
}

}  // namespace

Driver espec_driver() {
  return {.name = "espec",
          .roles = {Role::chamber},
          .transports = {Address::Kind::tcp, Address::Kind::serial, Address::Kind::gpib},
          .make = make_espec,
          .keys = {station_key()},
          .takes_terminator = true,
          .humidity_step_pct = 1};
}

}  // namespace adtbench::drivers
