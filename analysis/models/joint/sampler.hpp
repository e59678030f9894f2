#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace adtbench::analysis::joint {

inline constexpr std::size_t most_dimensions = 16;
inline constexpr std::size_t normal_dimensions = 33;

/// Point `index` of a fixed Sobol sequence, as `normal_dimensions` standard normal numbers. The sampler uses
/// the first `most_dimensions` + 1 of them. The others are free for what is drawn beside a sample.
std::span<const double> normal_point(std::size_t index);

struct Sample {
  std::vector<double> at{};
  double weight = 0;
  /// For `normal_point`.
  std::size_t index = 0;
};

using LogDensity = std::function<double(std::span<const double>)>;

struct Mode {
  std::vector<double> at{};
  /// The log-likelihood and the logarithm of the prior density, without its constant factor.
  double log_density = 0;
};

/// The nearest maximum of the posterior of parameters whose prior is standard normal.
Mode find_mode(const LogDensity& log_likelihood, const std::vector<double>& start);

/// Draws from the posterior of parameters whose prior is standard normal, by adaptive multiple importance
/// sampling. It uses no random numbers, so the same likelihood always gives the same samples.
///
/// The first proposal is a Student's t at the mode that is found from `start`. Each later one is
/// fitted to all the samples so far, until they are worth several hundred independent ones.
struct Posterior {
  Posterior(const LogDensity& log_likelihood, const std::vector<double>& start);

  Mode mode;
  /// The weights add up to 1.
  std::vector<Sample> samples;
  double effective_size = 0;
  /// The logarithm of the likelihood, averaged over the prior.
  double log_evidence = 0;
};

}  // namespace adtbench::analysis::joint
