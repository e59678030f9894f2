#pragma once

#include <functional>
#include <vector>

namespace adtbench::analysis {

/// The probability that (μ + b)t + σB(t) has reached `distance` by `hours`, for a normal b of deviation
/// `drift_spread`.
double first_passage(double drift, double sigma, double drift_spread, double distance, double hours);

/// The same for standard Brownian motion and a gently curved boundary, which is replaced by its tangent: at
/// `time` it is `distance` away, and moves away at `slope`.
double tangent_passage(double distance, double slope, double time);

/// The highest share past the threshold so far: a path wavers, and its spread goes on growing, but a unit
/// that has failed stays so. Peaks are sought at `hours`, which rise, and then out to 1000 times the last.
std::function<double(double)> never_falling(const std::function<double(double)>& past_threshold,
                                            std::vector<double> hours);

/// The first time at which `cdf` reaches a probability, searched from well below `typical`. Infinite if it
/// never does.
double quantile_of(const std::function<double(double)>& cdf, double probability, double typical);

/// A quantile, from which that of a slightly different distribution follows without a search.
class Quantile {
 public:
  Quantile(const std::function<double(double)>& cdf, double probability, double typical);

  /// To first order where the normal scores are close, and otherwise exactly.
  [[nodiscard]] double of_similar(const std::function<double(double)>& cdf) const;

 private:
  double probability_;
  double typical_;
  double value_;
  double score_;
  /// Of the normal score over the logarithm of time.
  double slope_;
};

}  // namespace adtbench::analysis
