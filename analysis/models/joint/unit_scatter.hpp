#pragma once

#include "analysis/models/joint/cohort_table.hpp"
#include "analysis/numerics/life_samples.hpp"

namespace adtbench::analysis::joint {

/// The scatter of the units around the mean of their group. When the mean has aged by m, a unit differs from
/// the mean by
///
///     (amplitude - 1) m + offset + a random walk in m + the noise of the reading
///
/// The amplitude and the offset are random effects of the unit.
struct UnitScatter {
  /// The estimate of one unit's amplitude from its readings, and the variance of this estimate.
  struct Amplitude {
    double value = 1;
    double variance = 0;
  };

  /// Estimates the variances by restricted maximum likelihood, from all groups. `ageing` holds m for each
  /// group and each readout.
  UnitScatter(const TestTable& table, const std::vector<std::vector<double>>& ageing);

  double noise_variance = 0;
  double offset_variance = 0;
  /// The variance that the random walk gains when m increases by 1.
  double walk_variance = 0;
  /// A rough estimate of the variance of the true amplitudes.
  double amplitude_variance = 0.04;
  /// This is empty if no group has at least two units.
  std::vector<Amplitude> amplitudes;
};

/// The quantiles of the amplitude at `life_scores`, from the fastest unit to the slowest. The mean amplitude
/// is 1.
using AmplitudeQuantiles = std::array<double, life_scores.size()>;

/// The posterior over the possible distributions of the amplitude. A distribution can be normal, log-normal
/// or more skewed than log-normal, or it can contain a fraction of weak units.
class Populations {
 public:
  explicit Populations(const UnitScatter& scatter);

  /// Returns the distribution at this cumulative posterior probability. The distributions are sorted by the
  /// amplitude of the unit that fails at B10.
  [[nodiscard]] const AmplitudeQuantiles& at(double probability) const;

 private:
  std::vector<AmplitudeQuantiles> quantiles_;
  std::vector<double> cumulative_;
};

}  // namespace adtbench::analysis::joint
