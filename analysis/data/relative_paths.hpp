#pragma once

#include <string>
#include <vector>

#include "analysis/observations.hpp"
#include "analysis/warning_code.hpp"

namespace adtbench::analysis {

struct Measurement {
  double readout_hours = 0;
  double value = 0;
  /// Of the unit's surroundings at the time, where the value may have to be corrected for it.
  std::optional<double> temperature_c{};
  /// What the unit went through since its previous measurement.
  std::vector<Dwell> exposure{};
};

struct MeasuredUnit {
  std::string name{};
  /// The instrument that read it. Reference units correct only what the same instrument read.
  std::string meter{};
  bool reference = false;
  std::vector<Measurement> measurements{};
  std::optional<SuddenFailure> sudden_failure{};
  /// It is known that the unit was taken out of the test while it still worked.
  bool removed = false;
};

struct RelativeOptions {
  /// The reversible relative change of the value per kelvin.
  double temperature_coefficient_per_k = 0;
  Scale scale = Scale::loss;
  /// The values are degradation as they stand, and are not related to each unit's first.
  bool from_zero = false;
};

struct RelativePaths {
  std::vector<UnitPath> units{};
  std::vector<std::string> warnings{};
  std::vector<Code> warning_codes{};
};

/// Turns measured values into degradation: removes the reversible effect of temperature, removes the drift of
/// the reference units, and relates each unit to its first value.
///
/// `MeterDrift` explains the drift. A readout at which no reference was read cannot be corrected, and is left
/// out.
RelativePaths relative_paths(std::vector<MeasuredUnit> units, const RelativeOptions& options);

/// The reversible relative change per kelvin, from where the temperature moves by 2 K or more between two
/// measurements: that change of the value, less the ageing that the unit shows once the temperature is steady
/// again. Empty if it never moves so.
std::optional<double> estimate_temperature_coefficient(const std::vector<MeasuredUnit>& units);

}  // namespace adtbench::analysis
