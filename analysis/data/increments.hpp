#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/data/tested_stress.hpp"

namespace adtbench::analysis {

/// Degradation runs in equivalent time τ, or in τ^b.
enum class TimeScale { linear, power };

/// The data as the stochastic processes see them: steps of degradation over steps of process time.
///
/// Equivalent time is counted at a reference condition in the middle of the tested ones, where the rate of
/// degradation is least correlated with the acceleration. `Increments` also decides which coefficients of the
/// acceleration are estimated. Those, and then the exponent of time, are the *free* parameters.
class Increments {
 public:
  struct Step {
    double degradation = 0;
    std::size_t history = 0;       ///< index into `hours()`
    std::size_t from_readout = 0;  ///< index into `readout_hours()`
    std::size_t to_readout = 0;
  };

  /// All that a Gaussian likelihood needs of the steps of one history. Their level is the degradation before
  /// them.
  struct Tally {
    double count = 0;
    double mean = 0;
    double mean_level = 0;
    double level_squares = 0;
    /// Of the least-squares line of the steps over their levels.
    double slope = 0;
    double residual_squares = 0;

    /// The sum over steps that are normal about `shift` + `growth` x their level.
    [[nodiscard]] double log_density(double shift, double growth, double variance) const;
  };

  /// Throws `Unusable` if the data cannot give a lifetime at the condition asked for.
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
  [[nodiscard]] std::vector<double> free_start() const;

  // In these, `free` may be followed by other parameters.

  [[nodiscard]] Acceleration acceleration(std::span<const double> free) const;
  [[nodiscard]] double time_exponent(std::span<const double> free) const;
  /// Whether the exponent has run to its upper limit, as when only the last readout shows a loss.
  [[nodiscard]] bool exponent_at_limit(std::span<const double> free) const { return time_exponent(free) > 7; }
  /// The process time of each distinct history. Units of one string share theirs.
  [[nodiscard]] std::vector<double> hours(std::span<const double> free) const;
  [[nodiscard]] double total_hours(std::span<const double> free) const;
  /// The process time that one unit of t^b at the condition asked for is worth.
  [[nodiscard]] double factor(std::span<const double> free) const;
  /// The mean exposure of the units, in plain hours at the condition asked for.
  [[nodiscard]] double mean_age(std::span<const double> free) const;

  [[nodiscard]] double total_degradation() const;

  /// Whether every unit spent all its time at the condition asked for.
  [[nodiscard]] bool tested_at_condition() const { return tested_at_condition_; }

  /// How far the mean unit starts from failure.
  [[nodiscard]] double distance() const { return distance_; }

  /// Whether successive increments, less the drift, are clearly opposed. An error in one reading enters two
  /// of them with opposite signs, where a process's own are independent.
  [[nodiscard]] bool shows_measurement_error(std::span<const double> free) const;

 private:
  void collect(const std::vector<UnitPath>& units);
  void tally();
  void choose_acceleration(const FitOptions& options);
  [[nodiscard]] std::vector<double> linear_hours(std::span<const double> free) const;
  [[nodiscard]] double sum_over_steps(const std::vector<double>& of_history) const;

  TimeScale time_;
  std::vector<std::vector<Step>> units_;
  std::vector<std::vector<Dwell>> histories_;
  std::vector<Tally> tallies_;
  /// In a power of time a history is distinct by all that came before it, which is this one and its own
  /// earlier.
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
  /// The age at which process time equals equivalent time, whatever the exponent.
  double pivot_hours_ = 1;
};

}  // namespace adtbench::analysis
