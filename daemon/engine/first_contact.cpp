#include "daemon/engine/first_contact.hpp"

#include <fmt/core.h>

namespace adtbench {
namespace {

void check_regions(const drivers::StringWiring& string, const drivers::ThermalImage& image) {
  for (const drivers::UnitWiring& unit : string.units) {
    if (!unit.region || image.contains(*unit.region)) continue;
    throw drivers::Refused(fmt::format("the region of unit {} is not within the image of {} x {} pixels",
                                       unit.name, image.width, image.height));
  }
}

void try_roles(const Bench& bench, const std::string& name, drivers::Instrument& instrument) {
  if (auto* chamber = dynamic_cast<drivers::Chamber*>(&instrument);
      chamber != nullptr && !chamber->read().temperature_c) {
    throw drivers::Refused("it gives no temperature");
  }
  for (const drivers::StringWiring& string : bench.wiring.strings) {
    if (string.source == name) dynamic_cast<drivers::Source&>(instrument).read(string.channel);
    if (string.relay_switch == name) dynamic_cast<drivers::Switch&>(instrument).closed_relays();
    if (string.camera == name)
      check_regions(string, dynamic_cast<drivers::ThermalCamera&>(instrument).capture());
    if (string.voltmeter != name) continue;
    std::vector<int> channels;
    for (const drivers::UnitWiring& unit : string.units) {
      if (unit.voltmeter_channel) channels.push_back(*unit.voltmeter_channel);
    }
    dynamic_cast<drivers::Voltmeter&>(instrument).scan(channels);
  }
}

}  // namespace

std::vector<InstrumentHealth> reach_instruments(const Bench& bench, const std::set<std::string>& names,
                                                Clock& clock, const MakeInstrument& make_instrument) {
  std::vector<InstrumentHealth> all;
  for (const drivers::InstrumentSettings& settings : bench.wiring.instruments) {
    if (names.contains(settings.name)) all.push_back({settings.name});
  }
  clock
      .spawn([&] {
        for (InstrumentHealth& health : all) {
          const drivers::InstrumentSettings& settings = bench.instrument(health.name);
          try {
            const std::unique_ptr<drivers::Instrument> instrument = make_instrument(settings);
            health.identity = instrument->connect();
            verify_identity(settings, "", health.identity);
            try_roles(bench, health.name, *instrument);
          } catch (const std::exception& error) {
            health.problem = fmt::format("{}: {}", settings.address.text(), error.what());
          }
        }
      })
      .join();
  return all;
}

}  // namespace adtbench
