#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "drivers/sim/physics/faults.hpp"

namespace adtbench::sim {

/// The type of LED on the simulated bench. The defaults are those of a 1 W white package.
struct LedType {
  double rated_current_ma = 350;
  double forward_voltage_v = 3.0;
  double thermal_resistance_k_per_w = 12;
  /// Of the median unit, at the rated current and a junction temperature of 100 °C.
  double flux_loss_pct_per_1000h = 10;
  double activation_energy_ev = 0.6;
  double current_exponent = 1;
  /// The standard deviation of the logarithm of a unit's rate of ageing.
  double unit_spread = 0.15;
  /// The relative change of the voltage for each relative loss of flux.
  double voltage_change_per_flux_loss = 0.05;

  /// The loss grows as this power of the wear. A loss of 30 % comes at the same time for every power.
  double time_exponent = 1;
  /// The loss levels off towards this.
  double plateau_pct = 100;
  /// A gain of flux, or a drop if negative, that needs only current and does not depend on the temperature.
  double early_change_pct = 0;
  double early_change_hours = 100;
  /// From this loss on, a unit wears `knee_factor` times as fast.
  double knee_at_loss_pct = 10;
  double knee_factor = 1;
  /// A second mechanism, which adds to the wear.
  double second_flux_loss_pct_per_1000h = 0;
  double second_activation_energy_ev = 0.2;
  /// This share of the units wears `weak_factor` times as fast.
  double weak_units_pct = 0;
  double weak_factor = 3;
  /// The rate at which units short, at the same stress as `flux_loss_pct_per_1000h`, and with its
  /// acceleration.
  double sudden_failures_pct_per_1000h = 0;
  /// The phosphor's band falls relative to the die's band, by this times the loss of flux.
  double phosphor_loss_per_flux_loss = 0.2;
};

struct Scenario {
  std::uint32_t seed = 1;
  /// Simulated seconds a second. Infinite to jump over every wait.
  double speed = 1;
  double room_temperature_c = 23;
  /// How far above a setpoint of 85 °C the chambers settle. It is in proportion to the rise above the room.
  double chamber_offset_k = 6;
  /// The scatter of the light that reaches the spectrometer, from one lighting to the next.
  double flux_noise_pct = 0.3;
  /// The spectrometers' loss of sensitivity. It wanders by a fifth of this as well.
  double bench_drift_pct_per_1000h = 1;
  /// Of the units, as a camera sees them.
  double emissivity = 1;
  /// By how much the gain of a camera's pixel may be off.
  double pixel_spread_pct = 0;
  LedType led{};
  /// The model of each source meter that is not a 2602B.
  std::map<std::string, std::string> models{};
  std::vector<Fault> faults{};
  /// Whether to write down what really happened, to check a rehearsal against.
  bool journal = false;
};

}  // namespace adtbench::sim
