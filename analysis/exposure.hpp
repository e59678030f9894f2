#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

/// Stress and its effect on the speed of ageing. Use these functions to convert time under one stress into
/// the equivalent time at another, such as the use condition.
namespace adtbench::analysis {

inline constexpr double boltzmann_ev_per_k = 8.617333262e-5;
inline constexpr double zero_celsius_k = 273.15;

/// A level of stress. Each part is optional, because a table of readings may not state any of them.
struct Condition {
  std::optional<double> temperature_c{};
  std::optional<double> current_ma{};
  std::optional<double> humidity_pct{};
  auto operator<=>(const Condition&) const = default;
};

/// Pointers to the members of `Condition`, for loops over the three stresses.
inline constexpr std::array condition_parts = {&Condition::temperature_c, &Condition::current_ma,
                                               &Condition::humidity_pct};

/// A period during which current flowed at one level of stress. A list of such periods is an exposure.
struct Dwell {
  double hours = 0;
  Condition stress{};
  auto operator<=>(const Dwell&) const = default;
};

/// The coefficients Ea, n and m of `acceleration_factor`. A coefficient of 0 means that its stress has no
/// effect.
struct Acceleration {
  double activation_energy_ev = 0;
  double current_exponent = 0;
  double humidity_exponent = 0;
};

/// Returns how many times as fast a unit ages at `stress` as at `use`:
///
///     AF = exp(Ea/k (1/T_use - 1/T)) (I/I_use)^n (RH/RH_use)^m
///
/// If a stress is missing from either condition, its factor is 1.
double acceleration_factor(const Condition& stress, const Condition& use, const Acceleration& acceleration);

/// Returns the time at the condition `use` that would age a unit as much as `exposure` did.
double equivalent_hours(std::span<const Dwell> exposure, const Condition& use,
                        const Acceleration& acceleration);

/// Returns the total hours of an exposure, without any acceleration.
inline double duration(std::span<const Dwell> exposure) { return equivalent_hours(exposure, {}, {}); }

/// Returns whether two conditions count as the same level. They do if they differ by less than the scatter of
/// a measured condition: 2.5 K, 2.5 % of the current, and 5 percentage points of humidity.
bool same_level(const Condition& a, const Condition& b);

/// Returns whether `acceleration` can convert between the conditions `a` and `b`. For that, it needs a
/// non-zero coefficient for every stress in which they differ.
bool bridges(const Acceleration& acceleration, const Condition& a, const Condition& b);

/// Groups an exposure by level of stress (see `same_level`). Returns the total time and the mean stress of
/// each level, with the longest time first. The mean is rounded to one decimal place, except for a current or
/// a humidity below 1.
std::vector<Dwell> stress_levels(std::vector<Dwell> exposure);

/// Returns the level of stress at which the most time was spent.
Condition main_stress(const std::vector<Dwell>& exposure);

}  // namespace adtbench::analysis
