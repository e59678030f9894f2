#pragma once

#include "analysis/models/joint/mean_model.hpp"

namespace adtbench::analysis::joint {

/// A rise of the rate that no smooth curve explains.
struct Knee {
  KneeGuess guess{};
  /// Where it is clearest.
  std::size_t cohort = 0;
  double readout_hours = 0;
};

/// The posterior of the model, for all conditions at once.
struct FittedTest {
  /// Throws `Unusable`.
  FittedTest(std::vector<UnitPath> units, const FitOptions& options);

  /// The median and the 95 % interval of a figure of the draws.
  template <typename Figure>
  [[nodiscard]] Estimate estimate(const Figure& figure) const {
    std::vector<std::pair<double, double>> points;
    points.reserve(draws.size());
    for (const Draw& draw : draws) points.emplace_back(figure(draw), draw.weight);
    return weighted_estimate(std::move(points));
  }

  template <typename Figure>
  [[nodiscard]] double mean(const Figure& figure) const {
    double sum = 0;
    for (const Draw& draw : draws) sum += draw.weight * figure(draw);
    return sum;
  }

  TestTable table;
  JointPriors priors;
  std::vector<StressFactor> free_factors;
  UnitScatter scatter;
  /// Empty if the data do not show how units differ.
  std::optional<Populations> populations;
  std::optional<Knee> knee;
  /// Whether the rates at the steps of three or more temperatures are clearly off one Arrhenius line.
  bool curved_steps = false;
  /// Their weights add up to 1.
  std::vector<Draw> draws;
  /// How many independent draws they are worth.
  double effective_size = 0;
  /// The median of each coefficient.
  Acceleration acceleration;
  /// For each cohort, the mean of its paths over the draws.
  std::vector<CohortPath> paths;
};

/// The ageing that a cohort itself has shown by its last readout, without its early change.
inline double own_ageing(const Draw& draw, std::size_t cohort) {
  const CohortPath& path = draw.paths[cohort];
  return path.ageing.back() + draw.departures[cohort].level -
         draw.departures[cohort].early * path.early.back();
}

}  // namespace adtbench::analysis::joint
