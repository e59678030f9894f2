#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/data/tested_stress.hpp"

namespace adtbench::analysis {

/// Whether the degradation is linear in the equivalent time τ, or in a power of it, τ^b. This time, τ or τ^b,
/// is called process time.
enum class TimeScale { linear, power };

/// The data in the form that the stochastic process models use: increments of degradation over increments of
/// process time. A *history* is the exposure during one step. The *requested condition* is
/// `FitOptions::condition`.
///
/// Equivalent time is counted at a reference condition in the middle of the tested conditions. There, the
/// rate of degradation has the lowest correlation with the acceleration.
///
/// This class also decides which coefficients of the acceleration are estimated. The *free* parameters are
/// these coefficients, followed by the exponent of time if there is one.
class Increments {
 public:
  struct Step {
    double degradation = 0;
    std::size_t history = 0;       ///< An index into `hours()`.
    std::size_t from_readout = 0;  ///< An index into `readout_hours()`.
    std::size_t to_readout = 0;
  };

  /// The sufficient statistics of the steps that have one history, for a Gaussian likelihood. The level of a
  /// step is the degradation before the step.
  struct Tally {
    double count = 0;
    double mean = 0;
    double mean_level = 0;
    double level_squares = 0;
    /// The slope and the residual sum of squares of the least-squares line of the steps against their levels.
    double slope = 0;
    double residual_squares = 0;

    /// Returns the sum of the log-densities of the steps, if each step is normal with the mean `shift` +
    /// `growth` × its level.
    [[nodiscard]] double log_density(double shift, double growth, double variance) const;
  };

  /// Throws `Unusable` if the data cannot give a lifetime at the requested condition.
  Increments(const std::vector<UnitPath>& units, const FitOptions& options,
             TimeScale time = TimeScale::linear);

  [[nodiscard]] const std::vector<std::vector<Step>>& units() const { return units_; }
  [[nodiscard]] const std::vector<double>& readout_hours() const { return readout_hours_; }
  [[nodiscard]] const std::vector<std::vector<Dwell>>& histories() const { return histories_; }
  [[nodiscard]] const std::vector<Tally>& tallies() const { return tallies_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const Condition& reference() const { return reference_; }

  [[nodiscard]] const std::vector<StressFactor>& free_factors() const { return free_factors_; }
  [[nodiscard]] bool power_law() const { return time_ == TimeScale::power; }
  [[nodiscard]] std::size_t free_count() const { return free_factors_.size() + (power_law() ? 1 : 0); }
  /// Returns the starting values of the free parameters for an optimiser.
  [[nodiscard]] std::vector<double> free_start() const;

  // In the following functions, `free` starts with the free parameters. Any further entries are ignored.

  [[nodiscard]] Acceleration acceleration(std::span<const double> free) const;
  [[nodiscard]] double time_exponent(std::span<const double> free) const;
  /// Returns whether the exponent of time has reached its upper limit. This happens, for example, if only the
  /// last readout shows a loss.
  [[nodiscard]] bool exponent_at_limit(std::span<const double> free) const { return time_exponent(free) > 7; }
  /// Returns the process time of each distinct history. The units of one string have the same histories.
  [[nodiscard]] std::vector<double> hours(std::span<const double> free) const;
  [[nodiscard]] double total_hours(std::span<const double> free) const;
  /// Returns the process time at the reference condition that corresponds to one unit of t^b at the requested
  /// condition.
  [[nodiscard]] double factor(std::span<const double> free) const;
  /// Returns the mean exposure of the units, in hours (not hours^b) at the requested condition.
  [[nodiscard]] double mean_age(std::span<const double> free) const;

  [[nodiscard]] double total_degradation() const;

  /// Returns whether every unit spent all of its time at the requested condition.
  [[nodiscard]] bool tested_at_condition() const { return tested_at_condition_; }

  /// Returns the failure level minus the mean degradation of the units at their baselines.
  [[nodiscard]] double distance() const { return distance_; }

  /// Returns whether successive increments have a clear negative correlation after the drift is subtracted.
  /// This indicates measurement error: an error in one reading enters two increments with opposite signs,
  /// whereas the increments of the process itself are independent.
  [[nodiscard]] bool shows_measurement_error(std::span<const double> free) const;

 private:
  void collect(const std::vector<UnitPath>& units);
  void tally();
  void choose_acceleration(const FitOptions& options);
  [[nodiscard]] std::vector<double> linear_hours(std::span<const double> free) const;
  [[nodiscard]] double sum_over_steps(const std::vector<double>& history_hours) const;

  TimeScale time_;
  std::vector<std::vector<Step>> units_;
  std::vector<std::vector<Dwell>> histories_;
  std::vector<Tally> tallies_;
  /// For each history, the index of the history before it. With a power of time, the process time of a step
  /// depends on all earlier exposure. So two histories are the same only if all earlier ones are the same
  /// too.
  std::vector<std::optional<std::size_t>> earlier_;
  std::vector<double> readout_hours_;
  std::vector<StressFactor> free_factors_;
  std::size_t size_ = 0;
  Condition reference_;
  Condition condition_;
  Acceleration given_;
  bool tested_at_condition_ = true;
  double baseline_ = 0;
  double distance_ = 0;
  /// The age at which process time equals equivalent time, for any exponent.
  double pivot_hours_ = 1;
};

}  // namespace adtbench::analysis
