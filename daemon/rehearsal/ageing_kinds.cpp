#include "daemon/rehearsal/ageing_kinds.hpp"

namespace adtbench {

sim::LedType straight_led(const sim::LedType& led) {
  return {led.rated_current_ma,
          led.forward_voltage_v,
          led.thermal_resistance_k_per_w,
          led.flux_loss_pct_per_1000h,
          led.activation_energy_ev,
          led.current_exponent,
          led.unit_spread,
          led.voltage_change_per_flux_loss};
}

std::vector<AgeingKind> other_ageing_kinds(const sim::LedType& assumed) {
  const sim::LedType straight = straight_led(assumed);
  std::vector<AgeingKind> kinds;
  const auto add = [&](const char* name) -> sim::LedType& {
    return kinds.emplace_back(AgeingKind{name, straight}).led;
  };
  add("straight");
  add("square root").time_exponent = 0.5;
  add("speeding up").time_exponent = 1.5;
  add("plateau").plateau_pct = 50;
  add("early gain").early_change_pct = 2;
  add("early drop").early_change_pct = -2;
  add("knee").knee_factor = 4;
  sim::LedType& two = add("two mechanisms");
  two.activation_energy_ev += 0.3;
  two.second_activation_energy_ev = assumed.activation_energy_ev / 3;
  two.second_flux_loss_pct_per_1000h = assumed.flux_loss_pct_per_1000h / 4;
  add("weak units").weak_units_pct = 15;
  add("sudden failures").sudden_failures_pct_per_1000h = assumed.flux_loss_pct_per_1000h;
  return kinds;
}

}  // namespace adtbench
