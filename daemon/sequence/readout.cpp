#include <fmt/core.h>

#include <algorithm>

#include "analysis/light/photometry.hpp"
#include "daemon/bench/loops.hpp"
#include "daemon/bench/unit_voltage.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/sequence/sequencer.hpp"
#include "daemon/store/spectral_power.hpp"

namespace adtbench {
namespace {

using drivers::Spectrometer;

/// What the instruments gave for one lighting of a unit. A part is empty if its instrument failed.
struct Lighting {
  Sample sample{};
  std::optional<drivers::Value> voltage{};
  std::optional<drivers::Spectrum> spectrum{};
  std::optional<drivers::Spectrum> dark{};
  std::vector<double> wavelengths_nm{};
  std::optional<drivers::Value> power_w{};
  std::optional<drivers::Value> dark_power_w{};
  std::optional<drivers::ThermalImage> image{};
  /// At the sense current, before it was lit and while it is warm.
  drivers::Value cold_v{};
  drivers::Value warm_v{};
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
        integration_ms_(integration_ms),
        has_spectra_(run.bench().has_spectra(wiring_)),
        has_voltage_(unit_.voltmeter_channel || wiring_.units.size() == 1) {
    const Run::Access state = run.access();
    has_junction_ =
        state->plan.calibration && state->plan.calibration->junction_current_ma && state->plan.group_of(unit);
  }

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
           (!wiring_.spectrometer.empty() && !lighting.dark && !lighting.dark_power_w &&
            !lost(wiring_.spectrometer));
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
    if (has_junction_ && set_light(false))
      lighting.cold_v = sense_voltage(run_, wiring_).value_or(std::nullopt);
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
    const bool dark = set_light(false) && !interrupted();
    if (!dark && (lighting.spectrum || lighting.power_w)) lighting.quality = Quality::unconfirmed;
    if (dark && lighting.power_w) lighting.dark_power_w = read_power();
    if (dark && lighting.spectrum) {
      run_.connection(wiring_.spectrometer).insist<Spectrometer>([&](Spectrometer& spectrometer) {
        lighting.dark = spectrometer.acquire(lighting.spectrum->integration_ms);
      });
    }
    return lighting;
  }

  std::optional<drivers::Value> read_power() {
    std::optional<drivers::Value> watts;
    run_.connection(wiring_.spectrometer).insist<drivers::Photometer>([&](auto& meter) {
      watts = meter.power_w();
    });
    return watts;
  }

  void measure(Lighting& lighting) {
    if (unit_.voltmeter_channel) {
      run_.connection(wiring_.voltmeter).insist<drivers::Voltmeter>([&](drivers::Voltmeter& voltmeter) {
        lighting.voltage = voltmeter.scan({*unit_.voltmeter_channel}).front();
      });
    } else if (has_voltage_) {
      run_.connection(wiring_.source).insist<drivers::Source>([&](auto& source) {
        lighting.voltage = source.read(wiring_.channel).voltage_v;
      });
    }
    if (unit_.region) {
      run_.connection(wiring_.camera).insist<drivers::ThermalCamera>([&](auto& camera) {
        lighting.image = camera.capture();
      });
    }
    if (!wiring_.spectrometer.empty() && !has_spectra_) lighting.power_w = read_power();
    if (has_spectra_ && !interrupted()) {
      run_.connection(wiring_.spectrometer).insist<Spectrometer>([&](Spectrometer& spectrometer) {
        lighting.spectrum = drivers::acquire_well_exposed(spectrometer, integration_ms_);
        lighting.wavelengths_nm = spectrometer.wavelengths_nm();
      });
    }
    if (lighting.spectrum && !lighting.spectrum->weak() && !lighting.spectrum->saturated()) {
      integration_ms_ = lighting.spectrum->integration_ms;
    }
    // Last, since it interrupts the current.
    if (lighting.cold_v) lighting.warm_v = sense_voltage(run_, wiring_).value_or(std::nullopt);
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

  void add(Lighting& lighting, std::string_view quantity, std::optional<double> value, Quality own) const {
    lighting.sample.readings.push_back(
        {unit_.name, quantity, value, lighting.quality != Quality::good && value ? lighting.quality : own});
  }

  void describe(Lighting& lighting) const {
    if (has_voltage_)
      add(lighting, quantity::voltage, lighting.voltage.value_or(std::nullopt),
          lighting.voltage ? Quality::good : Quality::missing);
    describe_heat(lighting, run_.access()->calibration);
    if (lighting.dark) {
      describe_spectrum(lighting);
    } else if (lighting.dark_power_w) {
      const drivers::Value lit = *lighting.power_w;
      const drivers::Value dark = *lighting.dark_power_w;
      const drivers::Value milliwatts = lit && dark ? drivers::Value(1000 * (*lit - *dark)) : std::nullopt;
      add(lighting, quantity::flux, milliwatts,
          milliwatts && *lit <= 1.2 * std::abs(*dark) ? Quality::weak : Quality::good);
    } else if (!wiring_.spectrometer.empty()) {
      add(lighting, quantity::flux, std::nullopt, Quality::missing);
    }
  }

  void describe_heat(Lighting& lighting, const Calibration& calibration) const {
    const std::string& unit = unit_.name;
    if (unit_.region && lighting.image && lighting.image->contains(*unit_.region)) {
      add(lighting, quantity::surface_temperature,
          calibration.surface_c(unit, *lighting.image, *unit_.region), Quality::good);
      lighting.sample.image = calibration.picture(unit, *lighting.image, *unit_.region);
    } else if (unit_.region) {
      add(lighting, quantity::surface_temperature, std::nullopt, Quality::missing);
    }
    // The voltage drifts with age, so only its slope comes from the calibration.
    const std::optional<double> slope = calibration.volts_per_k(unit);
    const std::optional<double> air_c = lighting.sample.chamber_temperature_c;
    if (!has_junction_ || !slope) return;
    const bool whole = air_c && lighting.warm_v;
    add(lighting, quantity::junction_temperature,
        whole ? std::optional(*air_c + (*lighting.warm_v - *lighting.cold_v) / *slope) : std::nullopt,
        whole ? Quality::good : Quality::missing);
  }

  void describe_spectrum(Lighting& lighting) const {
    const drivers::Spectrum& spectrum = *lighting.spectrum;
    const std::vector<double> rate = drivers::net_count_rate(spectrum, *lighting.dark);
    Quality quality =
        spectrum.fill - lighting.dark->fill < drivers::Spectrum::least_fill ? Quality::weak : Quality::good;
    if (spectrum.saturated() || lighting.dark->saturated()) quality = Quality::saturated;
    add(lighting, quantity::flux, analysis::Light(lighting.wavelengths_nm, rate).y, quality);
    lighting.sample.spectrum = {unit_.name,
                                spectrum.integration_ms,
                                {lighting.wavelengths_nm.begin(), lighting.wavelengths_nm.end()},
                                {rate.begin(), rate.end()}};

    const std::optional<drivers::LampCalibration>& lamp = run_.bench().calibration_of(unit_.name);
    if (!lamp) return;
    const analysis::LightFigures f = SpectralPower(*lighting.sample.spectrum, lamp).figures();
    using Figure = std::pair<std::string_view, std::optional<double>>;
    for (const auto& [name, value] : std::initializer_list<Figure>{
             {"luminous_flux_lm", f.luminous_lm},
             {"radiant_flux_mw", f.radiant_mw},
             {"cie_x", f.x},
             {"cie_y", f.y},
             {"u_prime", f.colour ? std::optional(f.colour->u_prime) : std::nullopt},
             {"v_prime", f.colour ? std::optional(f.colour->v_prime) : std::nullopt},
             {"cct_k", f.cct_k},
             {"duv", f.duv},
             {"cri_ra", f.cri_ra},
             {"peak_nm", f.peak_nm},
             {"width_nm", f.width_nm},
             {"die_flux_mw", f.die_mw},
             {"phosphor_flux_mw", f.phosphor_mw}}) {
      if (value) add(lighting, name, value, quality);
    }
  }

  Run& run_;
  const drivers::UnitWiring& unit_;
  const drivers::StringWiring& wiring_;
  const StringState& string_;
  int& integration_ms_;
  bool has_spectra_;
  /// A unit that is alone on its channel needs no voltmeter.
  bool has_voltage_;
  bool has_junction_ = false;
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
