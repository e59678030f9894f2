#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

namespace adtbench::analysis {

inline constexpr double boltzmann_ev_per_k = 8.617333262e-5;
inline constexpr double zero_celsius_k = 273.15;

/// A stress level. A table of readings may name no part of it.
struct Condition {
  std::optional<double> temperature_c{};
  std::optional<double> current_ma{};
  std::optional<double> humidity_pct{};
  auto operator<=>(const Condition&) const = default;
};

inline constexpr std::array condition_parts = {&Condition::temperature_c, &Condition::current_ma,
                                               &Condition::humidity_pct};

/// Time spent with current flowing at one stress level.
struct Dwell {
  double hours = 0;
  Condition stress{};
  auto operator<=>(const Dwell&) const = default;
};

struct Acceleration {
  double activation_energy_ev = 0;
  double current_exponent = 0;
  double humidity_exponent = 0;
};

/// AF = exp(Ea/k (1/T_use - 1/T)) (I/I_use)^n (RH/RH_use)^m. A part that either condition lacks
/// contributes 1.
double acceleration_factor(const Condition& stress, const Condition& use, const Acceleration& acceleration);

/// The hours at `use` that age a unit as much as `exposure` did.
double equivalent_hours(std::span<const Dwell> exposure, const Condition& use,
                        const Acceleration& acceleration);

inline double duration(std::span<const Dwell> exposure) { return equivalent_hours(exposure, {}, {}); }

/// Whether two conditions differ by no more than a measured one scatters: 2.5 K, 2.5 % of the current, and 5
/// points of humidity.
bool same_level(const Condition& a, const Condition& b);

/// Whether `acceleration` has a coefficient for every stress in which the two differ.
bool bridges(const Acceleration& acceleration, const Condition& a, const Condition& b);

/// The time at each level of stress, and the level's mean to a tenth, from the longest to the shortest.
std::vector<Dwell> stress_levels(std::vector<Dwell> exposure);

/// The level at which most of the time was spent.
Condition main_stress(const std::vector<Dwell>& exposure);

}  // namespace adtbench::analysis
