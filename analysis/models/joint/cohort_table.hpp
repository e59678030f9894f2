#pragma once

#include <array>

#include "analysis/data/tested_stress.hpp"

/// The parts of the model `auto`. They are not installed.
namespace adtbench::analysis::joint {

/// For temperature, current and humidity: ln AF is the dot product of these terms and the coefficients.
using StressTerms = std::array<double, 3>;

/// Relative to `reference`. A part that either condition lacks gives 0.
StressTerms stress_terms(const Condition& stress, const Condition& reference);

inline double log_acceleration(const StressTerms& terms, const Acceleration& by) {
  return terms[0] * by.activation_energy_ev + terms[1] * by.current_exponent +
         terms[2] * by.humidity_exponent;
}

struct Stretch {
  double hours = 0;
  StressTerms terms{};
};

struct Readout {
  double readout_hours = 0;
  /// The time under stress so far.
  double hours = 0;
  /// Since the previous readout, in a few stretches, and the level at which most of that time was spent.
  std::vector<Stretch> exposure{};
  Condition main_stress{};
  /// Of the units, on the model's scale.
  double mean = 0;
  /// How many units stand behind the mean.
  double count = 0;
};

/// Units that went through the same stress, on one grid of readouts. The first readout is the baseline.
struct CohortTable {
  std::vector<Condition> levels{};
  std::vector<Readout> readouts{};
  /// For each unit, its value at each readout. It is NaN before the unit's first reading and after its last.
  std::vector<std::vector<double>> units{};
  /// The sum of the units' own exposures.
  std::vector<Dwell> total_exposure{};
};

/// The observations in the form that the model works on. Nothing in it depends on the order or the names of
/// the units.
struct TestTable {
  /// Leaves out isolated slips. Throws `Unusable`.
  TestTable(std::vector<UnitPath> units, const FitOptions& options);

  /// The model's scale is -ln φ for a value that decays towards zero. Any other degradation is scaled so that
  /// the largest change of a cohort is like that of an LED, which the priors describe.
  [[nodiscard]] double to_model(double degradation) const;
  [[nodiscard]] double to_degradation(double value) const;

  std::vector<CohortTable> cohorts;
  TestedStress stress{{}};
  /// Of the longest cohort, in hours under stress.
  double test_hours = 0;
  Scale scale;
  double scale_factor = 1;
  /// The mean degradation at the baseline. The model's scale counts from it.
  double baseline = 0;
};

}  // namespace adtbench::analysis::joint
