#include "analysis/exposure.hpp"

#include <algorithm>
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
  if (stress.humidity_pct && use.humidity_pct && acceleration.humidity_exponent != 0) {
    exponent += acceleration.humidity_exponent * std::log(*stress.humidity_pct / *use.humidity_pct);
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

bool same_level(const Condition& a, const Condition& b) {
  return std::abs(a.temperature_c.value_or(0) - b.temperature_c.value_or(0)) < 2.5 &&
         std::abs(a.current_ma.value_or(1) / b.current_ma.value_or(1) - 1) < 0.025 &&
         std::abs(a.humidity_pct.value_or(0) - b.humidity_pct.value_or(0)) < 5;
}

bool bridges(const Acceleration& acceleration, const Condition& a, const Condition& b) {
  Condition converted = a;
  if (acceleration.activation_energy_ev != 0) converted.temperature_c = b.temperature_c;
  if (acceleration.current_exponent != 0) converted.current_ma = b.current_ma;
  if (acceleration.humidity_exponent != 0) converted.humidity_pct = b.humidity_pct;
  return same_level(converted, b);
}

std::vector<Dwell> stress_levels(std::vector<Dwell> exposure) {
  constexpr std::size_t max_levels = 100;
  std::ranges::stable_sort(exposure, std::greater(), &Dwell::hours);
  std::vector<Dwell> levels;
  for (const Dwell& dwell : exposure) {
    if (!(dwell.hours > 0)) continue;
    const auto level = std::ranges::find_if(
        levels, [&](const Dwell& known) { return same_level(known.stress, dwell.stress); });
    if (level == levels.end()) {
      if (levels.size() < max_levels) levels.push_back(dwell);
      continue;
    }
    level->hours += dwell.hours;
    for (const auto part : condition_parts) {
      std::optional<double>& mean = level->stress.*part;
      if (mean) *mean += ((dwell.stress.*part).value_or(*mean) - *mean) * dwell.hours / level->hours;
    }
  }
  for (Dwell& level : levels) {
    for (const auto part : condition_parts) {
      std::optional<double>& value = level.stress.*part;
      if (value && (part == &Condition::temperature_c || *value >= 1)) value = std::round(*value * 10) / 10;
    }
  }
  std::ranges::stable_sort(levels, std::greater(), &Dwell::hours);
  return levels;
}

Condition main_stress(const std::vector<Dwell>& exposure) {
  if (exposure.size() == 1) return exposure[0].stress;
  const std::vector<Dwell> levels = stress_levels(exposure);
  return levels.empty() ? Condition{} : levels[0].stress;
}

}  // namespace adtbench::analysis
