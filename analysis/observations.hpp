#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/exposure.hpp"

namespace adtbench::analysis {

struct Observation {
  /// Names the readout. Observations that share it share the bench's error at that time.
  double readout_hours = 0;
  /// Grows as the unit ages; for flux, 1 - flux / initial flux.
  double degradation = 0;
  /// What the unit went through since its previous observation.
  std::vector<Dwell> exposure{};
};

/// A unit opened, shorted or went dark, at some time after its last good reading.
struct SuddenFailure {
  /// When it was found, in test hours.
  double readout_hours = 0;
  /// What the unit would have gone through between its last good reading and then.
  std::vector<Dwell> exposure{};
};

/// One unit's observations in order of time. The first is its baseline.
struct UnitPath {
  std::string name{};
  std::vector<Observation> observations{};
  /// Without one, the unit was still working at its last observation.
  std::optional<SuddenFailure> sudden_failure{};

  [[nodiscard]] std::vector<Dwell> exposure() const {
    std::vector<Dwell> all;
    for (const Observation& at : observations) all.insert(all.end(), at.exposure.begin(), at.exposure.end());
    return all;
  }
};

/// How degradation X relates to what is measured.
enum class Scale {
  loss,      ///< the value is 1 - X of its initial one
  gain,      ///< it is 1 + X of it
  absolute,  ///< it is X
  drop,      ///< it is -X
};

inline bool is_relative(Scale scale) { return scale == Scale::loss || scale == Scale::gain; }

inline double value_of(double degradation, Scale scale) {
  if (!is_relative(scale)) return scale == Scale::drop ? -degradation : degradation;
  return scale == Scale::loss ? 1 - degradation : 1 + degradation;
}

inline double degradation_of(double value, Scale scale) {
  if (!is_relative(scale)) return scale == Scale::drop ? -value : value;
  return scale == Scale::loss ? 1 - value : value - 1;
}

}  // namespace adtbench::analysis
