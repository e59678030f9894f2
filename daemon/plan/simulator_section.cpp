#include <fmt/core.h>

#include <cmath>

#include "daemon/plan/sections.hpp"
#include "drivers/sim/devices/device.hpp"

namespace adtbench {
namespace {

using drivers::Role;
using Target = sim::FaultName::Target;

std::vector<std::string> targets(const Bench& bench, Target target) {
  if (target == Target::unit) return bench.unit_names();
  if (target == Target::chamber) return instruments_filling(bench.wiring, Role::chamber);
  if (target == Target::voltmeter) return instruments_filling(bench.wiring, Role::voltmeter);
  std::vector<std::string> names;
  for (const auto& instrument : bench.wiring.instruments) {
    using enum drivers::Address::Kind;
    const drivers::Address::Kind kind = instrument.address.kind;
    const bool optical =
        driver_of(instrument).fills(Role::spectrometer) || driver_of(instrument).fills(Role::photometer);
    if ((target == Target::instrument && kind != none) || (target == Target::serial_wire && kind == serial) ||
        (target == Target::wire && kind != none && kind != genicam && kind != folder) ||
        (target == Target::spectrometer && optical)) {
      names.push_back(instrument.name);
    }
  }
  return names;
}

sim::Fault read_fault(const TomlValue& table, const Bench& bench) {
  table.allow({"kind", "target", "at", "for", "delay", "kelvin", "with"});
  std::vector<std::string> names;
  for (const auto& kind : sim::fault_names()) names.emplace_back(kind.name);
  const sim::FaultName& kind = sim::fault_names()[table.at("kind").choice(names, "a kind of fault")];
  const std::vector<std::string> allowed = targets(bench, kind.target);
  const std::string what = "something that " + std::string(kind.name) + " can strike";

  sim::Fault fault{kind.kind, table.at("target").name_among(allowed, what), table.at("at").duration({})};
  if (const TomlValue* lasts = table.find("for")) fault.lasts = lasts->duration(std::chrono::milliseconds(1));
  table.read("delay", fault.delay, {});
  table.read("kelvin", fault.kelvin, -200, 1000);
  if (kind.kind == sim::Fault::Kind::swap) fault.other = table.at("with").name_among(allowed, what);
  return fault;
}

sim::LedType read_led(const TomlValue& simulator) {
  const TomlValue table =
      simulator.section("led", {"rated_current_ma", "forward_voltage_v", "thermal_resistance_k_per_w",
                                "flux_loss_pct_per_1000h", "activation_energy_ev", "current_exponent",
                                "unit_spread", "voltage_change_per_flux_loss"});
  sim::LedType led;
  table.read("rated_current_ma", led.rated_current_ma, 0.1, 1e5);
  table.read("forward_voltage_v", led.forward_voltage_v, 1, 200);
  table.read("thermal_resistance_k_per_w", led.thermal_resistance_k_per_w, 0, 1000);
  table.read("flux_loss_pct_per_1000h", led.flux_loss_pct_per_1000h, 1e-6, 1e6);
  table.read("activation_energy_ev", led.activation_energy_ev, 0, 3);
  table.read("current_exponent", led.current_exponent, 0, 10);
  table.read("unit_spread", led.unit_spread, 0, 2);
  table.read("voltage_change_per_flux_loss", led.voltage_change_per_flux_loss, -1, 1);
  return led;
}

}  // namespace

sim::Scenario read_scenario(const TomlValue& table, const Bench& bench) {
  table.allow({"seed", "speed", "room_temperature_c", "chamber_offset_k", "flux_noise_pct",
               "bench_drift_pct_per_1000h", "emissivity", "pixel_spread_pct", "journal", "led", "models",
               "fault"});
  sim::Scenario scenario;
  if (const TomlValue* seed = table.find("seed")) scenario.seed = seed->integer(0, INT32_MAX);
  if (const TomlValue* speed = table.find("speed")) {
    scenario.speed =
        speed->is_text() && speed->choice({"max"}, "a speed") == 0 ? HUGE_VAL : speed->number(0.01, 1e9);
  }
  table.read("room_temperature_c", scenario.room_temperature_c, 0, 50);
  table.read("chamber_offset_k", scenario.chamber_offset_k, -30, 30);
  table.read("flux_noise_pct", scenario.flux_noise_pct, 0, 10);
  table.read("bench_drift_pct_per_1000h", scenario.bench_drift_pct_per_1000h, -50, 50);
  table.read("emissivity", scenario.emissivity, 0.01, 1);
  table.read("pixel_spread_pct", scenario.pixel_spread_pct, 0, 50);
  table.read("journal", scenario.journal);
  scenario.led = read_led(table);
  const TomlValue models = table.section("models", instruments_filling(bench.wiring, Role::source));
  const std::vector<std::string> known = sim::keithley_2600_models();
  for (const TomlValue& model : models.entries()) {
    scenario.models[model.key()] = known[model.choice(known, "a simulated source meter")];
  }
  for (const TomlValue& fault : table.items_of("fault")) scenario.faults.push_back(read_fault(fault, bench));
  return scenario;
}

std::string scenario_toml(const sim::Scenario& scenario) {
  const sim::LedType& led = scenario.led;
  return fmt::format(
      "[simulator]\nchamber_offset_k = {:.3g}\nflux_noise_pct = {:.3g}\nbench_drift_pct_per_1000h = "
      "{:.3g}\n\n"
      "[simulator.led]\nrated_current_ma = {:g}\nforward_voltage_v = {:g}\nthermal_resistance_k_per_w = "
      "{:g}\n"
      "flux_loss_pct_per_1000h = {:.4g}\nactivation_energy_ev = {:.4g}\ncurrent_exponent = "
      "{:.3g}\nunit_spread = {:.3g}\n",
      scenario.chamber_offset_k, scenario.flux_noise_pct, scenario.bench_drift_pct_per_1000h,
      led.rated_current_ma, led.forward_voltage_v, led.thermal_resistance_k_per_w,
      led.flux_loss_pct_per_1000h, led.activation_energy_ev, led.current_exponent, led.unit_spread);
}

}  // namespace adtbench
