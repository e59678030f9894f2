#pragma once

#include <functional>
#include <vector>

namespace adtbench::analysis {

/// Returns the probability that the process (μ + b)t + σB(t) has reached `distance` by the time `hours`. Here
/// μ is `drift`, B is Brownian motion, and b is normal with the standard deviation `drift_spread`.
double first_passage(double drift, double sigma, double drift_spread, double distance, double hours);

/// Returns the probability that standard Brownian motion has reached a slightly curved boundary by `time`.
/// The boundary is approximated by its tangent at `time`, where it has the height `distance` and the slope
/// `slope`.
double tangent_passage(double distance, double slope, double time);

/// Returns the running maximum of `past_threshold`, the fraction of units that are beyond the threshold at a
/// given time. That fraction can fall, because a path goes up and down and its spread keeps growing. But a
/// unit that has failed remains failed. The function is searched for peaks at the times in `hours`, which
/// must be in ascending order, and then up to 1000 times the last of these times.
std::function<double(double)> never_falling(const std::function<double(double)>& past_threshold,
                                            std::vector<double> hours);

/// Returns the first time at which `cdf` reaches `probability`, or infinity if it never does. The search
/// starts well below the time `typical`.
double quantile_of(const std::function<double(double)>& cdf, double probability, double typical);

/// A quantile of a distribution. It can also give the same quantile of a slightly different distribution,
/// without a new search.
class Quantile {
 public:
  Quantile(const std::function<double(double)>& cdf, double probability, double typical);

  /// Returns the quantile of `cdf`. It uses a first-order approximation if the normal scores of the two
  /// distributions are close, and an exact search otherwise.
  [[nodiscard]] double of_similar(const std::function<double(double)>& cdf) const;

 private:
  double probability_;
  double typical_;
  double value_;
  double score_;
  /// The derivative of the normal score with respect to the logarithm of time.
  double slope_;
};

}  // namespace adtbench::analysis
