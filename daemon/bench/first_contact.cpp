#include "daemon/bench/first_contact.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "drivers/catalogue/catalogue.hpp"

namespace adtbench {
namespace {

using drivers::Role;

std::string with_unit(const drivers::Value& value, std::string_view unit) {
  return value ? fmt::format("{:.4g} {}", *value, unit) : "no value";
}

class Visit {
 public:
  Visit(const Bench& bench, const drivers::InstrumentSettings& settings, drivers::Instrument& instrument,
        Clock& clock, Contact& contact)
      : bench_(bench), settings_(settings), instrument_(instrument), clock_(clock), contact_(contact) {}

  void read_all() {
    const drivers::Driver& driver = driver_of(settings_);
    if (driver.fills(Role::chamber) && !settings_.set_by_hand()) read_chamber();
    for (const drivers::InstrumentSettings& chamber : bench_.wiring.instruments) {
      if (chamber.thermometer != settings_.name) continue;
      const drivers::Value celsius = as<drivers::Thermometer>().temperature_c(chamber.thermometer_channel);
      if (!celsius)
        throw drivers::Refused("it gives no temperature for " + chamber.name +
                               ". Is the thermocouple connected?");
      say(chamber.name + " " + with_unit(celsius, "°C"));
    }
    for (const drivers::StringWiring& string : bench_.wiring.strings) {
      if (string.source == settings_.name) read_source(string);
      if (string.voltmeter == settings_.name) read_voltages(string);
    }
    if (!settings_.relays.empty())
      say(fmt::format("{} relays closed", as<drivers::Switch>().closed_relays().size()));
    const bool looks =
        std::ranges::count(bench_.wiring.strings, settings_.name, &drivers::StringWiring::camera) > 0;
    if (driver.fills(Role::camera) && (looks || !driver.fills(Role::thermometer)))
      timed(1, [&] { read_camera(); });
    if (driver.fills(Role::photometer))
      timed(1, [&] { say(with_unit(as<drivers::Photometer>().power_w(), "W")); });
    if (driver.fills(Role::spectrometer)) timed(1, [&] { read_spectrometer(); });
  }

 private:
  template <typename Role>
  Role& as() {
    return dynamic_cast<Role&>(instrument_);
  }

  void say(const std::string& words) { contact_.reading += (contact_.reading.empty() ? "" : "; ") + words; }

  void timed(std::size_t measurements, const std::function<void()>& work) {
    const Instant began = clock_.now();
    work();
    contact_.measuring = std::max<Duration>(contact_.measuring, (clock_.now() - began) / measurements);
  }

  void read_chamber() {
    const drivers::ChamberState state = as<drivers::Chamber>().read();
    if (!state.temperature_c && settings_.thermometer.empty())
      throw drivers::Refused("it gives no temperature");
    say(with_unit(state.temperature_c, "°C"));
    if (state.humidity_pct) say(with_unit(state.humidity_pct, "% RH"));
    if (state.setpoint) say("set to " + with_unit(state.setpoint->temperature_c, "°C"));
    if (state.running) say(*state.running ? "running" : "stopped");
    if (state.alarm) say("REPORTS A FAULT");
    if (state.door_open) say("DOOR OPEN");
  }

  void read_source(const drivers::StringWiring& string) {
    drivers::SourceState state;
    timed(1, [&] { state = as<drivers::Source>().read(string.channel); });
    say(fmt::format(
        "channel {} {}", string.channel,
        state.on ? "ON, " + with_unit(state.current_ma, "mA") + " at " + with_unit(state.voltage_v, "V")
                 : "off"));
  }

  void read_voltages(const drivers::StringWiring& string) {
    std::vector<int> channels;
    for (const drivers::UnitWiring& unit : string.units) {
      if (unit.voltmeter_channel) channels.push_back(*unit.voltmeter_channel);
    }
    if (channels.empty()) return;
    timed(channels.size(), [&] {
      say(fmt::format("channel {} {}", channels[0],
                      with_unit(as<drivers::Voltmeter>().scan(channels)[0], "V")));
    });
  }

  void read_camera() {
    const drivers::ThermalImage image = as<drivers::ThermalCamera>().capture();
    drivers::Region looked_at{image.width / 2, image.height / 2, 1, 1};
    for (const drivers::StringWiring& string : bench_.wiring.strings) {
      for (const drivers::UnitWiring& unit : string.units) {
        if (string.camera != settings_.name || !unit.region) continue;
        looked_at = *unit.region;
        if (!image.contains(looked_at))
          throw drivers::Refused(
              fmt::format("the region of unit {} is not within the image of {} x {} pixels", unit.name,
                          image.width, image.height));
      }
    }
    say(fmt::format("{} x {} pixels, {}", image.width, image.height,
                    with_unit(image.mean_temperature_c(looked_at), "°C")));
  }

  void read_spectrometer() {
    auto& spectrometer = as<drivers::Spectrometer>();
    const drivers::Spectrum spectrum =
        spectrometer.acquire(std::min(100, spectrometer.longest_integration_ms()));
    say(fmt::format("{:.0f} to {:.0f} nm, {:.0f} % of full scale in {} ms",
                    spectrometer.wavelengths_nm().front(), spectrometer.wavelengths_nm().back(),
                    100 * spectrum.fill, spectrum.integration_ms));
  }

  const Bench& bench_;
  const drivers::InstrumentSettings& settings_;
  drivers::Instrument& instrument_;
  Clock& clock_;
  Contact& contact_;
};

/// From what came, if anything, in place of an answer.
std::string advice_for(const drivers::InstrumentSettings& settings, const drivers::InstrumentError& failure) {
  const std::string& received = *failure.received;
  using enum drivers::Address::Kind;
  const drivers::Address::Kind kind = settings.address.kind;
  const bool by_lines = driver_of(settings).takes_terminator;
  const auto odd = static_cast<std::size_t>(std::ranges::count_if(
      received, [](char c) { return (c < ' ' && c != '\r' && c != '\n' && c != '\t') || c > '~'; }));
  if (received.empty()) {
    if (kind == gpib)
      return "The adapter answers, and the instrument does not. Is it on, set to GPIB, and at this address?";
    if (kind != serial)
      return fmt::format("It is there, and silent. Is this the right port and driver{}?",
                         by_lines ? ", and terminator" : "");
    return fmt::format("Nothing came. Is it on, set to RS-232, and at {} baud{}? Some need a crossed cable.",
                       settings.baud, by_lines ? " with this terminator" : "");
  }
  if (kind == serial && 3 * odd > received.size())
    return fmt::format(
        "That looks like another baud rate than {}, or another parity. Set baud and parity as the instrument "
        "has them.",
        settings.baud);
  if (by_lines && failure.unfinished && (received.ends_with('\r') || received.ends_with('\n')))
    return fmt::format("Its lines end otherwise: set terminator = \"{}\".",
                       received.ends_with('\r') ? "CR" : "LF");
  return odd > 0 ? "That looks like noise on the line. Check the cable."
                 : "Something answers. Is this the right driver for it?";
}

}  // namespace

std::vector<Contact> reach_instruments(const Bench& bench, const std::set<std::string>& names, Clock& clock,
                                       const MakeInstrument& make_instrument) {
  std::vector<Contact> all;
  for (const drivers::InstrumentSettings& settings : bench.wiring.instruments) {
    if (names.contains(settings.name)) all.push_back({{settings.name}});
  }
  const auto reach = [&](Contact& contact) {
    InstrumentHealth& health = contact.health;
    const drivers::InstrumentSettings& settings = bench.instrument(health.name);
    try {
      const std::unique_ptr<drivers::Instrument> instrument = make_instrument(settings);
      health.identity = instrument->connect();
      verify_identity(settings, "", health.identity);
      Visit(bench, settings, *instrument, clock, contact).read_all();
    } catch (const std::exception& error) {
      health.problem = fmt::format("{}: {}", settings.address.text(), error.what());
      const auto* failure = dynamic_cast<const drivers::InstrumentError*>(&error);
      if (failure != nullptr && failure->received && health.identity.empty())
        contact.advice = advice_for(settings, *failure);
    }
  };
  clock.spawn([&] { std::ranges::for_each(all, reach); }).join();
  return all;
}

}  // namespace adtbench
