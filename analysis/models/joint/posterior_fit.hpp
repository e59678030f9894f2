#pragma once

#include "analysis/models/joint/mean_model.hpp"

namespace adtbench::analysis::joint {

/// A knee is an increase in the rate of ageing that no smooth curve explains.
struct Knee {
  KneeGuess guess{};
  /// The group and the readout at which the knee is clearest.
  std::size_t cohort = 0;
  double readout_hours = 0;
};

/// The posterior of the model, for all conditions at once.
struct PosteriorFit {
  /// Throws `Unusable` if the data cannot be fitted.
  PosteriorFit(std::vector<UnitPath> units, const FitOptions& options);

  /// The posterior median and the 95 % interval of a quantity, which is a function of a sample.
  template <typename Quantity>
  [[nodiscard]] Estimate estimate(const Quantity& quantity) const {
    std::vector<std::pair<double, double>> points;
    points.reserve(samples.size());
    for (const ModelSample& sample : samples) points.emplace_back(quantity(sample), sample.weight);
    return weighted_estimate(std::move(points));
  }

  template <typename Quantity>
  [[nodiscard]] double mean(const Quantity& quantity) const {
    double sum = 0;
    for (const ModelSample& sample : samples) sum += sample.weight * quantity(sample);
    return sum;
  }

  TestTable table;
  JointPriors priors;
  std::vector<StressFactor> free_factors;
  UnitScatter scatter;
  /// This is empty if the data do not show how the units differ.
  std::optional<Populations> populations;
  std::optional<Knee> knee;
  /// Whether the rates in a step-stress test with three or more temperatures clearly deviate from a straight
  /// Arrhenius line.
  bool curved_steps = false;
  /// The samples of the posterior. Their weights add up to 1.
  std::vector<ModelSample> samples;
  /// The effective sample size: the number of independent samples that would give the same precision.
  double effective_size = 0;
  /// The posterior median of each coefficient.
  Acceleration acceleration;
  /// The posterior mean of each group's path.
  std::vector<CohortPath> paths;
};

/// The ageing of one group at its last readout, including its deviation from the common curve, but without
/// its early change.
inline double own_ageing(const ModelSample& sample, std::size_t cohort) {
  const CohortPath& path = sample.paths[cohort];
  return path.ageing.back() + sample.departures[cohort].level -
         sample.departures[cohort].early * path.early.back();
}

}  // namespace adtbench::analysis::joint
