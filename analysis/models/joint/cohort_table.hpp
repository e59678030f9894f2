#pragma once

#include <array>

#include "analysis/data/tested_stress.hpp"

/// The parts of the model `auto`. These headers are not installed.
///
/// The names in this namespace call a group of units with the same stress history a "cohort".
namespace adtbench::analysis::joint {

/// One term each for temperature, current and humidity. ln AF is the dot product of these terms and the
/// coefficients of the acceleration.
using StressTerms = std::array<double, 3>;

/// The terms of `stress` relative to `reference`. A term is 0 if its stress is missing from either condition.
StressTerms stress_terms(const Condition& stress, const Condition& reference);

inline double log_acceleration(const StressTerms& terms, const Acceleration& by) {
  return terms[0] * by.activation_energy_ev + terms[1] * by.current_exponent +
         terms[2] * by.humidity_exponent;
}

struct StressPeriod {
  double hours = 0;
  StressTerms terms{};
};

struct Readout {
  double readout_hours = 0;
  /// The time under stress so far.
  double hours = 0;
  /// The exposure since the previous readout, condensed into a few periods. `main_stress` is the level at
  /// which most of this time was spent.
  std::vector<StressPeriod> exposure{};
  Condition main_stress{};
  /// The mean of the units, on the model's scale.
  double mean = 0;
  /// The number of units in the mean.
  double count = 0;
};

/// A group of units with the same stress history, on a common grid of readouts. The first readout is the
/// baseline.
struct CohortTable {
  std::vector<Condition> levels{};
  std::vector<Readout> readouts{};
  /// The value of each unit at each readout. It is NaN before the unit's first reading and after its last
  /// reading.
  std::vector<std::vector<double>> units{};
  /// The sum of the exposures of all units.
  std::vector<Dwell> total_exposure{};
};

/// The observations in the form that the model uses. The table does not depend on the order or the names of
/// the units.
struct TestTable {
  /// Leaves out isolated outliers. Throws `Unusable` if the data cannot be fitted.
  TestTable(std::vector<UnitPath> units, const FitOptions& options);

  /// For a value that decays towards zero, the model's scale is -ln φ. Any other degradation is rescaled so
  /// that the largest change of a group is typical of an LED, because the priors describe LEDs.
  [[nodiscard]] double to_model(double degradation) const;
  [[nodiscard]] double to_degradation(double value) const;

  std::vector<CohortTable> cohorts;
  TestedStress stress{{}};
  /// The hours under stress of the group that was tested longest.
  double test_hours = 0;
  Scale scale;
  double scale_factor = 1;
  /// The mean degradation at the first readout. This is the zero of the model's scale.
  double baseline = 0;
};

}  // namespace adtbench::analysis::joint
