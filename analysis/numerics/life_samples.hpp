#pragma once

#include <array>
#include <span>

#include "analysis/summary.hpp"

namespace adtbench::analysis {

/// The normal scores of the shares of failed units at which a distribution of life is given: 2 %, 10 %, 27 %,
/// 50 % and so on.
inline constexpr std::array life_scores = {-2.05, -1.281551565544600, -0.6, 0.0,
                                           0.6,   1.281551565544600,  2.05};
inline constexpr std::size_t b10_score = 1;
inline constexpr std::size_t b50_score = 3;

/// ln(hours) for a life that never ends.
inline constexpr double endless_log_hours = 60;

/// One distribution of life that the data allow. A set of them describes the uncertainty of a fit.
struct LifeSample {
  /// The share of units that have failed after exp(`log_time`) hours. Its normal score is linear between the
  /// points.
  [[nodiscard]] double failure_probability(double log_time) const;

  /// ln(hours) at each of `life_scores`. It never falls.
  std::array<double, life_scores.size()> log_hours{};
  double weight = 1;
  /// The logarithm of the factor by which this sample's acceleration makes the test longer than the fit's
  /// does.
  double log_exposure = 0;
};

/// `points` are values in rising order, each with its weight. It is linear between them.
double weighted_quantile(std::span<const std::pair<double, double>> points, double probability);

/// The median and the central 95 % of values with weights.
Estimate weighted_estimate(std::vector<std::pair<double, double>> points);

/// The mean life counts the first and the last 2 % of the units at those percentiles, so that it is not
/// decided by units that hardly age.
Lifetimes lifetimes_from(std::span<const LifeSample> samples);

/// The distribution that has the samples' median life at every share of failed units.
std::function<double(double)> median_failure_probability(std::span<const LifeSample> samples);

/// Samples that reproduce a fit's B10, B50 and their intervals, with a log-normal life. `life` needs a B10.
std::vector<LifeSample> samples_from(const Lifetimes& life);

}  // namespace adtbench::analysis
