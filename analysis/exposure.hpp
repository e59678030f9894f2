#pragma once

#include <optional>
#include <span>

namespace adtbench::analysis {

inline constexpr double boltzmann_ev_per_k = 8.617333262e-5;
inline constexpr double zero_celsius_k = 273.15;

/// A stress level. A table of readings may name neither part.
struct Condition {
  std::optional<double> temperature_c{};
  std::optional<double> current_ma{};
  auto operator<=>(const Condition&) const = default;
};

/// Time spent with current flowing at one stress level.
struct Dwell {
  double hours = 0;
  Condition stress{};
  auto operator<=>(const Dwell&) const = default;
};

struct Acceleration {
  double activation_energy_ev = 0;
  double current_exponent = 0;
};

/// AF = exp(Ea/k (1/T_use - 1/T)) (I/I_use)^n. A part that either condition lacks contributes 1.
double acceleration_factor(const Condition& stress, const Condition& use, const Acceleration& acceleration);

/// The hours at `use` that age a unit as much as `exposure` did.
double equivalent_hours(std::span<const Dwell> exposure, const Condition& use,
                        const Acceleration& acceleration);

}  // namespace adtbench::analysis
