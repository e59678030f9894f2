#include "analysis/exposure.hpp"

#include <cmath>

namespace adtbench::analysis {

double acceleration_factor(const Condition& stress, const Condition& use, const Acceleration& acceleration) {
  double exponent = 0;
  if (stress.temperature_c && use.temperature_c) {
    exponent += acceleration.activation_energy_ev / boltzmann_ev_per_k *
                (1 / (*use.temperature_c + zero_celsius_k) - 1 / (*stress.temperature_c + zero_celsius_k));
  }
  if (stress.current_ma && use.current_ma && acceleration.current_exponent != 0) {
    exponent += acceleration.current_exponent * std::log(*stress.current_ma / *use.current_ma);
  }
  return std::exp(exponent);
}

double equivalent_hours(std::span<const Dwell> exposure, const Condition& use,
                        const Acceleration& acceleration) {
  double hours = 0;
  for (const Dwell& dwell : exposure)
    hours += dwell.hours * acceleration_factor(dwell.stress, use, acceleration);
  return hours;
}

}  // namespace adtbench::analysis
