#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "daemon/plan/sections.hpp"
#include "daemon/wording.hpp"

namespace adtbench {
namespace {

using drivers::Address;
using drivers::Role;

constexpr std::size_t most_units = 1000;
constexpr std::size_t most_instruments = 100;

/// Things of which there may be only one: names, addresses, channels and relays.
class Claims {
 public:
  void claim(const TomlValue& where, const std::string& what) {
    if (!taken_.insert(what).second) where.fail(what + " is used twice");
  }

  /// Readings are stored by name, so instruments, strings and units must all differ.
  const std::string& claim_name(const TomlValue& table) {
    const TomlValue& name = table.at("name");
    claim(name, "the name " + in_quotes(name.name()));
    return name.name();
  }

 private:
  std::set<std::string> taken_;
};

std::vector<std::string> keys_of(const drivers::Driver& driver) {
  std::vector<std::string> keys = {"name", "driver", "address", "timeout", "identity"};
  const auto add = [&](bool wanted, std::initializer_list<std::string> more) {
    if (wanted) keys.insert(keys.end(), more);
  };
  add(!driver.fills(Role::camera), {"baud"});
  add(!driver.fills(Role::camera) && !driver.fills(Role::spectrometer), {"terminator"});
  add(driver.fills(Role::source), {"remote_sense"});
  add(driver.fills(Role::chamber), {"humidity", "ramp_k_per_min"});
  add(driver.fills(Role::spectrometer), {"saturation_counts", "stale_spectra", "longest_integration_ms"});
  add(driver.fills(Role::camera), {"kelvin_per_count", "pixel_format", "features"});
  return keys;
}

Address read_address(const TomlValue& value, const drivers::Driver& driver) {
  try {
    Address address = Address::parse(value.text());
    if (std::ranges::find(driver.transports, address.kind) == driver.transports.end()) {
      throw std::invalid_argument(fmt::format("the driver {} cannot use this kind of address", driver.name));
    }
    return address;
  } catch (const std::invalid_argument& error) {
    value.fail(fmt::format("address = {}: {}", in_quotes(value.text()), error.what()));
  }
}

drivers::InstrumentSettings read_instrument(const TomlValue& table, Claims& claims) {
  std::vector<std::string> names;
  for (const auto& driver : drivers::catalogue()) names.emplace_back(driver.name);
  if (table.find("driver") == nullptr) table.allow(keys_of(drivers::catalogue().front()));
  const drivers::Driver& driver = drivers::catalogue()[table.at("driver").choice(names, "a driver")];
  table.allow(keys_of(driver));

  drivers::InstrumentSettings settings{claims.claim_name(table), std::string(driver.name),
                                       read_address(table.at("address"), driver)};
  claims.claim(table.at("address"), "the address " + settings.address.text());
  table.read("timeout", settings.timeout, std::chrono::milliseconds(10));
  table.read("identity", settings.identity);
  table.read("baud", settings.baud, 300, 4000000);
  if (const TomlValue* terminator = table.find("terminator")) {
    settings.terminator =
        std::array{"\n", "\r", "\r\n"}.at(terminator->choice({"LF", "CR", "CRLF"}, "a terminator"));
  }
  table.read("remote_sense", settings.remote_sense);
  table.read("humidity", settings.humidity);
  table.read("ramp_k_per_min", settings.ramp_k_per_min, 0.01, 1000);
  table.read("saturation_counts", settings.saturation_counts, 4000, 65535);
  table.read("stale_spectra", settings.stale_spectra, 1, 10);
  table.read("longest_integration_ms", settings.longest_integration_ms, 1, 65000);
  table.read("kelvin_per_count", settings.kelvin_per_count, 0.001, 1);
  table.read("pixel_format", settings.pixel_format);
  if (const TomlValue* features = table.find("features")) {
    for (const TomlValue& feature : features->entries()) settings.features[feature.key()] = feature.text();
  }
  return settings;
}

/// The instrument that the string names for a role. It need not be named if the bench has only one.
std::string read_role(const TomlValue& table, const std::string& key, const drivers::Wiring& wiring,
                      Role role, bool needed) {
  const std::vector<std::string> candidates = instruments_filling(wiring, role);
  if (const TomlValue* named = table.find(key))
    return named->name_among(candidates, "a " + key + " of this bench");
  if (!needed) return "";
  if (candidates.empty()) table.fail(fmt::format("the string needs a {}, and the bench has none", key));
  if (candidates.size() > 1)
    table.fail(fmt::format("the string must name its {}: {}", key, listed(candidates)));
  return candidates.front();
}

drivers::UnitWiring read_unit(const TomlValue& table, Claims& claims) {
  table.allow({"name", "voltmeter_channel", "bypass_relay", "region", "outside_chamber"});
  drivers::UnitWiring unit{claims.claim_name(table)};
  if (const TomlValue* channel = table.find("voltmeter_channel"))
    unit.voltmeter_channel = channel->integer(101, 599);
  if (const TomlValue* relay = table.find("bypass_relay")) unit.bypass_relay = relay->integer(101, 599);
  if (const TomlValue* region = table.find("region")) {
    const auto& sides = region->items();
    if (sides.size() != 4) region->fail("a region is [x, y, width, height], in pixels");
    unit.region = {sides[0].integer(0, 1023), sides[1].integer(0, 1023), sides[2].integer(1, 1024),
                   sides[3].integer(1, 1024)};
  }
  table.read("outside_chamber", unit.outside_chamber);
  return unit;
}

drivers::StringWiring read_string(const TomlValue& table, const drivers::Wiring& wiring, Claims& claims) {
  table.allow({"name", "source", "channel", "voltage_limit_v", "chamber", "voltmeter", "switch",
               "spectrometer", "camera", "units"});
  drivers::StringWiring string{claims.claim_name(table)};
  const auto& units = table.at("units").items();
  for (const TomlValue& unit : units) string.units.push_back(read_unit(unit, claims));
  if (units.empty()) table.at("units").fail("the string has no units");
  const auto any = [&](auto member) {
    return std::ranges::any_of(string.units, [&](const auto& unit) { return (unit.*member).has_value(); });
  };

  string.source = read_role(table, "source", wiring, Role::source, true);
  const auto source =
      std::ranges::find(wiring.instruments, string.source, &drivers::InstrumentSettings::name);
  const auto& channels = drivers::driver_named(source->driver).channels;
  string.channel = channels[table.at("channel").choice(channels, "a channel of " + string.source)];
  claims.claim(table.at("channel"), fmt::format("channel {} of {}", string.channel, string.source));
  string.voltage_limit_v = table.at("voltage_limit_v").number(0.1, 1000);
  string.chamber = read_role(table, "chamber", wiring, Role::chamber, true);
  string.voltmeter =
      read_role(table, "voltmeter", wiring, Role::voltmeter, any(&drivers::UnitWiring::voltmeter_channel));
  string.relay_switch =
      read_role(table, "switch", wiring, Role::relay_switch, any(&drivers::UnitWiring::bypass_relay));
  string.camera = read_role(table, "camera", wiring, Role::camera, any(&drivers::UnitWiring::region));
  string.spectrometer = read_role(table, "spectrometer", wiring, Role::spectrometer,
                                  !instruments_filling(wiring, Role::spectrometer).empty());

  const bool needs_relays =
      !string.relay_switch.empty() || (!string.spectrometer.empty() && units.size() > 1);
  for (std::size_t i = 0; i < units.size(); ++i) {
    const drivers::UnitWiring& unit = string.units[i];
    if (needs_relays && !unit.bypass_relay) {
      units[i].fail(
          fmt::format("unit {} needs a bypass_relay, so that the others can be lit without it", unit.name));
    }
    if (unit.bypass_relay)
      claims.claim(units[i], fmt::format("channel {} of {}", *unit.bypass_relay, string.relay_switch));
    if (unit.voltmeter_channel) {
      claims.claim(units[i], fmt::format("channel {} of {}", *unit.voltmeter_channel, string.voltmeter));
    }
  }
  return string;
}

}  // namespace

std::vector<std::string> instruments_filling(const drivers::Wiring& wiring, Role role) {
  std::vector<std::string> names;
  for (const auto& instrument : wiring.instruments) {
    if (drivers::driver_named(instrument.driver).fills(role)) names.push_back(instrument.name);
  }
  return names;
}

drivers::Wiring read_wiring(const TomlValue& root) {
  drivers::Wiring wiring;
  Claims claims;
  for (const TomlValue& table : root.at("instrument").items()) {
    if (wiring.instruments.size() == most_instruments)
      table.fail(fmt::format("more than {} instruments", most_instruments));
    wiring.instruments.push_back(read_instrument(table, claims));
  }
  std::size_t units = 0;
  for (const TomlValue& table : root.at("string").items()) {
    wiring.strings.push_back(read_string(table, wiring, claims));
    units += wiring.strings.back().units.size();
    if (units > most_units) table.fail(fmt::format("more than {} units", most_units));
  }
  return wiring;
}

}  // namespace adtbench
