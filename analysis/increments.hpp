#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// The data as the stochastic processes see them: steps of degradation over steps of equivalent time.
///
/// Equivalent time is counted at a reference condition in the middle of the tested ones, where the rate of
/// degradation is least correlated with the acceleration. `Increments` also decides which of the activation
/// energy and the current exponent are estimated. Those are the *free* parameters, in that order.
class Increments {
 public:
  struct Step {
    double degradation = 0;
    std::size_t history = 0;       ///< index into `hours()`
    std::size_t from_readout = 0;  ///< index into `readout_hours()`
    std::size_t to_readout = 0;
  };

  /// Throws `Unusable` if the data cannot give a lifetime at the condition asked for.
  Increments(const std::vector<UnitPath>& units, const FitOptions& options);

  [[nodiscard]] const std::vector<std::vector<Step>>& units() const { return units_; }
  [[nodiscard]] const std::vector<double>& readout_hours() const { return readout_hours_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const std::vector<std::string>& free_names() const { return free_names_; }
  [[nodiscard]] std::vector<double> free_start() const;
  [[nodiscard]] Acceleration acceleration(std::span<const double> free) const;

  /// The equivalent hours of each distinct history. Units of one string share theirs.
  [[nodiscard]] std::vector<double> hours(std::span<const double> free) const;
  [[nodiscard]] double total_hours(std::span<const double> free) const;
  [[nodiscard]] double total_degradation() const;

  /// How much faster a unit ages at the condition asked for than at the reference.
  [[nodiscard]] double factor(std::span<const double> free) const;

  /// Whether every unit spent all its time at the condition asked for.
  [[nodiscard]] bool tested_at_condition() const { return tested_at_condition_; }

  /// How far the mean unit starts from failure.
  [[nodiscard]] double distance() const { return distance_; }

 private:
  void collect(const std::vector<UnitPath>& units);
  void choose_acceleration(const FitOptions& options);

  std::vector<std::vector<Step>> units_;
  std::vector<std::vector<Dwell>> histories_;
  std::vector<double> readout_hours_;
  std::vector<std::string> free_names_;
  std::size_t size_ = 0;
  Condition reference_;
  Condition condition_;
  Acceleration given_;
  bool free_energy_ = false;
  bool free_exponent_ = false;
  bool tested_at_condition_ = true;
  double baseline_ = 0;
  double distance_ = 0;
};

}  // namespace adtbench::analysis
