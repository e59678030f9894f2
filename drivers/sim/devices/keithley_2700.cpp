#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <set>

#include "drivers/reply.hpp"
#include "drivers/sim/devices/device.hpp"

namespace adtbench::sim {
namespace {

using drivers::lower_case;
using drivers::parse_integer;
using drivers::split;
using drivers::trim;

struct ScpiError {
  int code;
  std::string text;
};

/// SCPI's short form of each keyword: four letters, or three where the fourth is a vowel.
std::string short_form(std::string_view header) {
  std::string result;
  const bool query = header.ends_with('?');
  if (query) header.remove_suffix(1);
  for (const std::string_view keyword : split(header, ':')) {
    std::string word = lower_case(keyword);
    if (word.size() > 4)
      word.resize(std::string_view("aeiou").find(word[3]) == std::string_view::npos ? 4 : 3);
    if (!word.empty()) result += (result.empty() ? "" : ":") + word;
  }
  return query ? result + "?" : result;
}

std::vector<int> parse_channels(std::string_view text) {
  if (!text.starts_with("(@") || !text.ends_with(")")) throw ScpiError{-171, "Invalid expression"};
  std::vector<int> channels;
  for (const std::string_view entry : split(text.substr(2, text.size() - 3), ',')) {
    const auto ends = split(entry, ':');
    const int first = parse_integer(ends.front()).value_or(0);
    const int last = parse_integer(ends.back()).value_or(0);
    if (last < first) throw ScpiError{-222, "Parameter data out of range"};
    for (int channel = first; channel <= last; ++channel) {
      if (channel < 101 || channel > 240 || channel % 100 < 1 || channel % 100 > 40) {
        throw ScpiError{-222, "Parameter data out of range"};
      }
      channels.push_back(channel);
    }
  }
  return channels;
}

/// A 2700 with a card of 40 channels in each of its two slots.
class Keithley2700 final : public LineDevice {
 public:
  Keithley2700(World& world, const drivers::InstrumentSettings& settings)
      : world_(world), name_(settings.name), terminator_(settings.terminator) {
    if (terminator_.empty())
      terminator_ = settings.address.kind == drivers::Address::Kind::serial ? "\r" : "\n";
    for (const World::Unit& unit : world.units()) {
      if (unit.string.relay_switch == name_ && unit.bypassed) closed_.insert(*unit.wiring.bypass_relay);
    }
  }

  void power_cycle() override {
    state_ = {};
    errors_.clear();
    closed_.clear();
    move_relays();
  }

 private:
  struct State {
    bool continuous = true;
    bool scanning = false;
    bool with_units = true;
    int samples = 1;
    int event_enable = 0;
    std::vector<int> scan_list{};
    std::string readings{};
  };

  std::optional<Reply> answer(const std::string& line) override {
    std::vector<std::string> answers;
    busy_ = {};
    try {
      if (line.size() > 256) throw ScpiError{-363, "Input buffer overrun"};
      std::string path;
      for (const std::string_view command : split(line, ';')) {
        if (command.empty()) continue;
        const std::size_t space = std::min(command.find(' '), command.size());
        std::string header = short_form(command.substr(0, space));
        // Without a leading colon, a command goes on from the branch of the one before it.
        if (!command.starts_with('*')) {
          if (!command.starts_with(':')) header.insert(0, path);
          path = header.substr(0, header.rfind(':') + 1);
        }
        if (header.ends_with('?')) {
          answers.push_back(query(header));
        } else {
          set(header, trim(command.substr(space)));
        }
      }
    } catch (const ScpiError& error) {
      if (errors_.size() < 10) errors_.push_back(error);
    }
    if (answers.empty()) return std::nullopt;
    return Reply{fmt::format("{}{}", fmt::join(answers, ";"), terminator_), busy_};
  }

  std::string query(const std::string& header) {
    if (header == "*idn?")
      return fmt::format("KEITHLEY INSTRUMENTS INC.,MODEL 2700,{},B09  /A02", serial_number(name_));
    if (header == "*ese?") return std::to_string(state_.event_enable);
    if (header == "*opc?") return "1";
    if (header == "rout:mult:clos?") return fmt::format("(@{})", fmt::join(closed_, ","));
    if (header == "syst:err?") {
      const ScpiError next = errors_.empty() ? ScpiError{0, "No error"} : errors_.front();
      if (!errors_.empty()) errors_.pop_front();
      return fmt::format("{},\"{}\"", next.code, next.text);
    }
    if (header == "read?") initiate();
    if (header != "read?" && header != "fetc?") throw ScpiError{-113, "Undefined header"};
    if (state_.readings.empty()) throw ScpiError{-230, "Data corrupt or stale"};
    return state_.readings;
  }

  void set(const std::string& header, std::string_view argument) {
    const std::string word = lower_case(argument);
    const auto integer = [&](int lowest, int highest) {
      const int value = parse_integer(argument).value_or(lowest - 1);
      if (value < lowest || value > highest) throw ScpiError{-222, "Parameter data out of range"};
      return value;
    };
    if (header == "*cls") {
      errors_.clear();
    } else if (header == "*rst") {
      power_cycle();
      state_.continuous = false;
    } else if (header == "*ese") {
      state_.event_enable = integer(0, 255);
    } else if (header == "init:cont") {
      state_.continuous = word == "on" || word == "1";
    } else if (header == "form:elem") {
      state_.with_units = word.find("unit") != std::string::npos;
    } else if (header == "sens:func") {
      if (!word.starts_with("'volt")) throw ScpiError{-224, "Illegal parameter value"};
      if (const std::size_t list = argument.find('('); list != std::string::npos)
        parse_channels(argument.substr(list));
    } else if (header == "samp:coun") {
      if (state_.continuous && integer(1, 55000) > 1) throw ScpiError{-221, "Settings conflict"};
      state_.samples = integer(1, 55000);
    } else if (header == "trig:coun") {
      integer(1, 1);
    } else if (header == "init") {
      initiate();
    } else if (header.starts_with("rout:")) {
      route(header.substr(5), word);
    } else if (header != "*wai" && header != "trac:cle") {
      throw ScpiError{-113, "Undefined header"};
    }
  }

  void route(const std::string& header, const std::string& argument) {
    if (header == "scan") {
      if (parse_channels(argument).size() < 2) throw ScpiError{-221, "Settings conflict"};
      state_.scan_list = parse_channels(argument);
    } else if (header == "scan:lsel") {
      if (argument.starts_with("int") && state_.scan_list.empty()) throw ScpiError{-221, "Settings conflict"};
      state_.scanning = argument.starts_with("int");
    } else if (header == "mult:clos") {
      for (const int channel : parse_channels(argument)) closed_.insert(channel);
      move_relays();
    } else if (header == "mult:open") {
      for (const int channel : parse_channels(argument)) closed_.erase(channel);
      move_relays();
    } else if (header == "open:all") {
      closed_.clear();
      move_relays();
    } else if (header != "scan:tso") {
      throw ScpiError{-113, "Undefined header"};
    }
  }

  void move_relays() {
    for (World::Unit& unit : world_.units()) {
      if (unit.string.relay_switch != name_ || !unit.wiring.bypass_relay) continue;
      const bool closed = closed_.contains(*unit.wiring.bypass_relay);
      if (closed != unit.bypassed) world_.note("bypassed", unit.wiring.name, closed ? 1 : 0);
      unit.bypassed = closed;
    }
    world_.solve();
  }

  void initiate() {
    if (state_.continuous) throw ScpiError{-213, "Init ignored"};
    const bool overflow = world_.faults().strike(Fault::Kind::overflow, name_, world_.now()) != nullptr;
    std::vector<std::string> readings;
    for (int i = 0; i < state_.samples; ++i) {
      const int channel = state_.scanning ? state_.scan_list[i % state_.scan_list.size()] : 0;
      const auto unit = std::ranges::find_if(world_.units(), [&](const World::Unit& candidate) {
        return candidate.string.voltmeter == name_ && candidate.wiring.voltmeter_channel == channel;
      });
      const bool wired = unit != world_.units().end();
      const double volts = (wired ? unit->voltage_v : 0) + gaussian(world_.random(name_), 2e-4);
      const std::string text = fmt::format("{:+.8E}", overflow ? 9.9e37 : volts);
      if (wired && !overflow) world_.note("voltage_v", unit->wiring.name, *drivers::parse_number(text));
      readings.push_back(text + (state_.with_units ? "VDC" : ""));
    }
    state_.readings = fmt::format("{}", fmt::join(readings, ","));
    busy_ = state_.samples * std::chrono::milliseconds(60);
  }

  World& world_;
  std::string name_;
  std::string terminator_;
  State state_;
  std::set<int> closed_;
  std::deque<ScpiError> errors_;
  Duration busy_{};
};

}  // namespace

std::unique_ptr<Device> simulate_keithley_2700(World& world, const drivers::InstrumentSettings& settings) {
  return std::make_unique<Keithley2700>(world, settings);
}

}  // namespace adtbench::sim
