#include <fmt/core.h>

#include <algorithm>

#include "analysis/photometry.hpp"
#include "daemon/engine/loops.hpp"
#include "daemon/engine/unit_voltage.hpp"
#include "daemon/wording.hpp"

namespace adtbench {
namespace {

using drivers::Spectrometer;

ImageRecord crop(const std::string& unit, const drivers::ThermalImage& image, const drivers::Region& region) {
  constexpr int margin = 8;
  const int x = std::max(0, region.x - margin);
  const int y = std::max(0, region.y - margin);
  ImageRecord record{unit,
                     {x, y, std::min(image.width, region.x + region.width + margin) - x,
                      std::min(image.height, region.y + region.height + margin) - y},
                     image.kelvin_per_count};
  for (int row = y; row < y + record.area.height; ++row) {
    const auto first = image.counts.begin() + row * image.width + x;
    record.counts.insert(record.counts.end(), first, first + record.area.width);
  }
  return record;
}

/// What the instruments gave for one lighting of a unit. A part is empty if its instrument failed.
struct Lighting {
  Sample sample{};
  std::optional<drivers::Value> voltage{};
  std::optional<drivers::Spectrum> spectrum{};
  std::optional<drivers::Spectrum> dark{};
  std::vector<double> wavelengths_nm{};
  std::optional<drivers::ThermalImage> image{};
  /// What holds for every value of it.
  Quality quality = Quality::missing;
  std::vector<Finding> findings{};
};

class UnitReadout {
 public:
  UnitReadout(Run& run, const std::string& unit, int& integration_ms)
      : run_(run),
        unit_(run.bench().unit(unit)),
        wiring_(run.bench().string_of(unit)),
        string_(run.access()->strings.at(wiring_.name)),
        integration_ms_(integration_ms) {}

  /// Empty if the readout was interrupted.
  std::optional<Lighting> take() {
    constexpr int most_tries = 4;
    for (int tries = 1;; ++tries) {
      Lighting lighting = light_and_measure();
      if (interrupted()) return std::nullopt;
      if (tries == most_tries || !worth_repeating(lighting)) {
        describe(lighting);
        return lighting;
      }
      pause_for(std::chrono::seconds(2 << tries));
    }
  }

 private:
  /// Whether a part of it is missing for a fault that may yet pass.
  [[nodiscard]] bool worth_repeating(const Lighting& lighting) const {
    const auto lost = [&](const std::string& name) { return !name.empty() && run_.connection(name).lost(); };
    if (lost(wiring_.source) || lost(wiring_.relay_switch)) return false;
    return lighting.quality == Quality::missing || lighting.quality == Quality::unconfirmed ||
           (unit_.voltmeter_channel && !lighting.voltage && !lost(wiring_.voltmeter)) ||
           (!wiring_.spectrometer.empty() && !lighting.dark && !lost(wiring_.spectrometer));
  }

  bool interrupted() { return !run_.access()->proceeding(); }

  void pause_for(Duration duration) {
    run_.wait(run_.clock().now() + duration, [](const TestState& state) { return !state.proceeding(); });
  }

  bool set_light(bool lit) {
    run_.access()->spotlight = {unit_.name, lit};
    return confirm(run_, wiring_.name);
  }

  Lighting light_and_measure() {
    Lighting lighting;
    const bool lit = set_light(true);
    std::uint64_t changes = 0;
    Duration warm_up{};
    {
      const Run::Access state = run_.access();
      changes = string_.changes;
      warm_up = state->plan.readout.warm_up;
    }
    if (lit) pause_for(warm_up);
    lighting.sample = run_.access()->new_sample(unit_.outside_chamber ? "" : wiring_.chamber);
    if (lit && !interrupted()) {
      measure(lighting);
      // An instrument that was power-cycled meanwhile has left the unit dark, or lit its neighbours too.
      const bool confirmed = confirm(run_, wiring_.name);
      const Run::Access state = run_.access();
      lighting.quality = confirmed && string_.changes == changes && !stray_light(*state)
                             ? judge(*state, lighting)
                             : Quality::unconfirmed;
    }
    if (set_light(false) && lighting.spectrum && !interrupted()) {
      run_.connection(wiring_.spectrometer).insist<Spectrometer>([&](Spectrometer& spectrometer) {
        lighting.dark = spectrometer.acquire(lighting.spectrum->integration_ms);
      });
    } else if (lighting.spectrum) {
      lighting.quality = Quality::unconfirmed;
    }
    return lighting;
  }

  void measure(Lighting& lighting) {
    if (unit_.voltmeter_channel) {
      run_.connection(wiring_.voltmeter).insist<drivers::Voltmeter>([&](drivers::Voltmeter& voltmeter) {
        lighting.voltage = voltmeter.scan({*unit_.voltmeter_channel}).front();
      });
    }
    if (unit_.region) {
      run_.connection(wiring_.camera).insist<drivers::ThermalCamera>([&](auto& camera) {
        lighting.image = camera.capture();
      });
    }
    if (!wiring_.spectrometer.empty() && !interrupted()) {
      run_.connection(wiring_.spectrometer).insist<Spectrometer>([&](Spectrometer& spectrometer) {
        lighting.spectrum = drivers::acquire_well_exposed(spectrometer, integration_ms_);
        lighting.wavelengths_nm = spectrometer.wavelengths_nm();
      });
    }
    if (lighting.spectrum && !lighting.spectrum->weak() && !lighting.spectrum->saturated()) {
      integration_ms_ = lighting.spectrum->integration_ms;
    }
  }

  /// Whether another string, whose source could not be switched off, shines into the same spectrometer.
  [[nodiscard]] bool stray_light(const TestState& state) const {
    return !wiring_.spectrometer.empty() && std::ranges::any_of(state.strings, [&](const auto& entry) {
      const StringState& other = entry.second;
      return &other != &string_ && other.wiring.spectrometer == wiring_.spectrometer &&
             (other.lit() || other.maybe_on);
    });
  }

  Quality judge(const TestState& state, Lighting& lighting) const {
    if (state.position.retired.contains(unit_.name) || !string_.source) return Quality::unconfirmed;
    if (lighting.voltage && *lighting.voltage)
      return judge_voltage(state, string_, unit_.name, *lighting.voltage, lighting.findings);
    return string_.source->in_compliance ? Quality::compliance : Quality::good;
  }

  void describe(Lighting& lighting) const {
    Sample& sample = lighting.sample;
    const auto add = [&](std::string_view quantity, std::optional<double> value, Quality own) {
      sample.readings.push_back(
          {unit_.name, quantity, value, lighting.quality != Quality::good && value ? lighting.quality : own});
    };
    if (unit_.voltmeter_channel) {
      add(quantity::voltage, lighting.voltage.value_or(std::nullopt),
          lighting.voltage ? Quality::good : Quality::missing);
    }
    if (unit_.region && lighting.image && lighting.image->contains(*unit_.region)) {
      add(quantity::surface_temperature, lighting.image->mean_temperature_c(*unit_.region), Quality::good);
      sample.image = crop(unit_.name, *lighting.image, *unit_.region);
    } else if (unit_.region) {
      add(quantity::surface_temperature, std::nullopt, Quality::missing);
    }
    if (lighting.dark) {
      const drivers::Spectrum& spectrum = *lighting.spectrum;
      const std::vector<double> rate = drivers::net_count_rate(spectrum, *lighting.dark);
      Quality quality =
          spectrum.fill - lighting.dark->fill < drivers::Spectrum::least_fill ? Quality::weak : Quality::good;
      if (spectrum.saturated() || lighting.dark->saturated()) quality = Quality::saturated;
      add(quantity::flux, analysis::Light(lighting.wavelengths_nm, rate).y, quality);
      sample.spectrum = {unit_.name,
                         spectrum.integration_ms,
                         {lighting.wavelengths_nm.begin(), lighting.wavelengths_nm.end()},
                         {rate.begin(), rate.end()}};
    } else if (!wiring_.spectrometer.empty()) {
      add(quantity::flux, std::nullopt, Quality::missing);
    }
  }

  Run& run_;
  const drivers::UnitWiring& unit_;
  const drivers::StringWiring& wiring_;
  const StringState& string_;
  int& integration_ms_;
};

}  // namespace

bool read_units(Run& run, bool stable) {
  const std::vector<std::string> order = run.access()->plan.readout_order();
  int integration_ms = 50;
  std::vector<std::string> flawed;
  for (std::size_t next = run.access()->position.units_read; next < order.size(); ++next) {
    const std::string& unit = order[next];
    if (run.access()->position.retired.contains(unit)) continue;
    std::optional<Lighting> lighting = UnitReadout(run, unit, integration_ms).take();
    if (!lighting) return false;

    const Run::Access state = run.access();
    for (Reading& reading : lighting->sample.readings) {
      if (!stable && reading.quality == Quality::good) reading.quality = Quality::unstable;
    }
    if (!std::ranges::all_of(lighting->sample.readings,
                             [](const Reading& r) { return r.value && r.quality == Quality::good; })) {
      flawed.push_back(unit);
    }
    lighting->sample.readout = state->position.readouts;
    state->position.units_read = next + 1;
    state->record({.samples = {std::move(lighting->sample)}});
    for (const Finding& finding : lighting->findings) state->judge(finding);
  }
  if (!flawed.empty()) {
    const Run::Access state = run.access();
    state->report(Severity::warning, "readout_flawed", "",
                  fmt::format("readout {} has missing or flagged values for {}", state->position.readouts,
                              listed(flawed, "and")));
  }
  return true;
}

}  // namespace adtbench
