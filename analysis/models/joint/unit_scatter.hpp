#pragma once

#include "analysis/models/joint/cohort_table.hpp"
#include "analysis/numerics/life_samples.hpp"

namespace adtbench::analysis::joint {

/// How the units lie about the mean of their cohort. Where that mean has aged by m, a unit is off by
///
///     (amplitude - 1) m + offset + a random walk in m + the noise of the reading
struct UnitScatter {
  /// One unit's amplitude, as its readings give it.
  struct Amplitude {
    double value = 1;
    double variance = 0;
  };

  /// By restricted maximum likelihood over all cohorts. `ageing` has m for each cohort and readout.
  UnitScatter(const TestTable& table, const std::vector<std::vector<double>>& ageing);

  double noise_variance = 0;
  double offset_variance = 0;
  /// For each unit of m.
  double walk_variance = 0;
  /// A rough estimate of the variance of the true amplitudes.
  double amplitude_variance = 0.04;
  /// Empty if no cohort has two units.
  std::vector<Amplitude> amplitudes;
};

/// The amplitude of the unit at each of `life_scores`, from the fastest to the slowest. The mean is 1.
using AmplitudeQuantiles = std::array<double, life_scores.size()>;

/// The posterior over distributions of the amplitude: normal, log-normal, more skewed than that, and with a
/// share of weak units.
class Populations {
 public:
  explicit Populations(const UnitScatter& scatter);

  /// The distribution at this cumulative probability. They are in order of their B10 unit.
  [[nodiscard]] const AmplitudeQuantiles& at(double probability) const;

 private:
  std::vector<AmplitudeQuantiles> quantiles_;
  std::vector<double> cumulative_;
};

}  // namespace adtbench::analysis::joint
