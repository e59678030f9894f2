#include <fmt/core.h>

#include "drivers/instruments/keithley/keithley.hpp"
#include "drivers/protocol/link.hpp"
#include "drivers/protocol/reply.hpp"

namespace adtbench::drivers {
namespace {

/// Formats a list such as `(@101:110,115)`. Ranges keep the line short enough for the instrument's 256-byte
/// input buffer.
std::string channel_list(const std::vector<int>& channels) {
  std::string list;
  for (std::size_t first = 0, last = 0; first < channels.size(); first = ++last) {
    while (last + 1 < channels.size() && channels[last + 1] == channels[last] + 1) ++last;
    list += fmt::format("{}{}", list.empty() ? "" : ",", channels[first]);
    if (last > first) list += fmt::format(":{}", channels[last]);
  }
  return "(@" + list + ")";
}

class Keithley2700 final : public Instrument, public Voltmeter, public Switch, public Thermometer {
 public:
  Keithley2700(const InstrumentSettings& settings, const Environment& environment)
      : link_(settings, environment, settings.address.kind == Address::Kind::serial ? "\r" : "\n"),
        thermocouple_(settings.thermocouple) {}

  std::string connect() override {
    link_.open();
    // The handshake uses the event enable register, because this byte can be set and read back without any
    // effect on the bench.
    const unsigned nonce = link_.nonce() % 256;
    const std::string marker = fmt::format("{};", nonce);
    link_.skip_to(fmt::format("*CLS;*ESE {};*ESE?;*OPC?", nonce),
                  [&](std::string_view reply) { return reply == marker + "1"; });
    std::string identity = link_.ask("*IDN?");
    if (!is_printable(identity) || !lower_case(identity).starts_with("keithley") ||
        lower_case(identity).find("model 27") == std::string::npos) {
      link_.reject(identity, "a Keithley of the 2700 series");
    }
    return identity;
  }

  void disconnect() override { link_.close(); }

  std::vector<Value> scan(const std::vector<int>& channels) override {
    return measure(channels, {"FUNC 'VOLT'"});
  }

  Value temperature_c(int channel) override {
    command(":UNIT:TEMP C");
    return plausible_c(
        measure({channel}, {"FUNC 'TEMP'", "TEMP:TRAN TC", "TEMP:TC:TYPE " + thermocouple_})[0]);
  }

  std::set<int> closed_relays() override {
    const std::string reply = link_.ask(":ROUT:MULT:CLOS?");
    if (!reply.starts_with("(@") || !reply.ends_with(")")) link_.reject(reply, "a list of channels");
    std::set<int> closed;
    if (reply.size() == 3) return closed;
    for (const std::string_view field : split(std::string_view(reply).substr(2, reply.size() - 3), ',')) {
      const auto relay = parse_integer(field);
      if (!relay || field.size() != 3) link_.reject(reply, "a list of channels");
      closed.insert(*relay);
    }
    return closed;
  }

  void set_relays(const std::vector<int>& close, const std::vector<int>& open) override {
    if (!close.empty()) command(":ROUT:MULT:CLOS " + channel_list(close));
    if (!open.empty()) command(":ROUT:MULT:OPEN " + channel_list(open));
  }

 private:
  // The whole setup is sent with every scan, because a power cycle cannot be detected on a serial line.
  std::vector<Value> measure(const std::vector<int>& channels, const std::vector<std::string>& settings) {
    if (channels.empty()) return {};
    // A scan list must have at least two entries.
    const std::vector<int> scanned = channels.size() > 1 ? channels : std::vector{channels[0], channels[0]};
    const std::string list = channel_list(scanned);
    std::string set_up = ":INIT:CONT OFF;:TRAC:CLE;:FORM:ELEM READ";
    for (const std::string& setting : settings) set_up += fmt::format(";:SENS:{}, {}", setting, list);
    link_.send_line(set_up);
    command(fmt::format(":ROUT:SCAN {};:SAMP:COUN {};:TRIG:COUN 1;:ROUT:SCAN:TSO IMM;:ROUT:SCAN:LSEL INT",
                        list, scanned.size()));
    const Duration busy = scanned.size() * (std::chrono::milliseconds(300) + link_.transfer_time(16));
    const std::string reply = link_.ask(":INIT;*WAI;:FETC?", busy);
    std::vector<Value> values;
    for (const std::string_view field : split(reply, ',')) {
      const auto number = parse_scientific(field);
      if (!number) link_.reject(reply, "a list of readings");
      values.push_back(unless_sentinel(*number));
    }
    if (values.size() != scanned.size()) link_.reject(reply, fmt::format("{} readings", scanned.size()));
    command(":ROUT:SCAN:LSEL NONE");
    values.resize(channels.size());
    return values;
  }

  void command(const std::string& line) {
    link_.send_line(line);
    const std::string reply = link_.ask(":SYST:ERR?");
    const auto fields = split(reply, ',');
    const auto code = parse_integer(fields[0]);
    if (!code || fields.size() < 2) link_.reject(reply, "an entry of the error queue");
    if (*code != 0)
      link_.refuse(fmt::format("the scanner reports error {} {} for {}", *code, quote_bytes(fields[1]),
                               quote_bytes(line)));
  }

  Link link_;
  std::string thermocouple_;
};

std::unique_ptr<Instrument> make_keithley_2700(const InstrumentSettings& settings,
                                               const Environment& environment) {
  return std::make_unique<Keithley2700>(settings, environment);
}

}  // namespace

Driver keithley_2700_driver() {
  return {.name = "keithley-2700",
          .roles = {Role::voltmeter, Role::relay_switch, Role::thermometer},
          .transports = text_transports(),
          .make = make_keithley_2700,
          .takes_terminator = true,
          .channel_range = {101, 599}};
}

}  // namespace adtbench::drivers
