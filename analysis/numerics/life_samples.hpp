#pragma once

#include <array>
#include <span>

#include "analysis/summary.hpp"

namespace adtbench::analysis {

/// A lifetime distribution is stored as the times at which certain fractions of the units have failed: 2 %,
/// 10 %, 27 %, 50 % and so on. These are the normal scores of those fractions.
inline constexpr std::array life_scores = {-2.05, -1.281551565544600, -0.6, 0.0,
                                           0.6,   1.281551565544600,  2.05};
inline constexpr std::size_t b10_score = 1;
inline constexpr std::size_t b50_score = 3;

/// The value of ln(hours) that represents an infinite lifetime.
inline constexpr double infinite_log_hours = 60;

/// One lifetime distribution that is consistent with the data. A set of such samples describes the
/// uncertainty of a fit.
struct LifeSample {
  /// Returns the fraction of units that have failed after exp(`log_time`) hours. The normal score of the
  /// fraction is interpolated linearly between the stored points.
  [[nodiscard]] double failure_probability(double log_time) const;

  /// The value of ln(hours) at each of `life_scores`. The values never decrease.
  std::array<double, life_scores.size()> log_hours{};
  double weight = 1;
  /// ln(equivalent hours of the test with this sample's acceleration / equivalent hours with the acceleration
  /// of the fit).
  double log_exposure = 0;
};

/// Returns a quantile of weighted values, by linear interpolation. `points` are pairs of a value and its
/// weight, in ascending order of value.
double weighted_quantile(std::span<const std::pair<double, double>> points, double probability);

/// Returns the median and the central 95 % interval of pairs of a value and its weight.
Estimate weighted_estimate(std::vector<std::pair<double, double>> points);

/// Returns B10, B50 and the mean lifetime, with intervals from the spread of the samples. For the mean, the
/// first 2 % of the units to fail are counted at the 2nd percentile and the last 2 % at the 98th. This
/// prevents units that hardly age from dominating the mean.
Lifetimes lifetimes_from(std::span<const LifeSample> samples);

/// Returns the probability of failure as a function of hours. At each fraction of failed units, this
/// distribution has the median of the samples' lifetimes.
std::function<double(double)> median_failure_probability(std::span<const LifeSample> samples);

/// Returns samples of a log-normal lifetime distribution that reproduce the B10 and B50 of a fit and their
/// intervals. `life` must have a B10.
std::vector<LifeSample> samples_from(const Lifetimes& life);

}  // namespace adtbench::analysis
