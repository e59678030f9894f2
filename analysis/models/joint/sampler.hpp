#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace adtbench::analysis::joint {

inline constexpr std::size_t max_dimensions = 16;
inline constexpr std::size_t normal_dimensions = 33;

/// Returns point `index` of a fixed Sobol sequence, transformed to `normal_dimensions` standard normal
/// numbers. The sampler uses the first `max_dimensions` + 1 numbers. The other numbers are available for
/// further random quantities that belong to the same sample.
std::span<const double> normal_point(std::size_t index);

struct Sample {
  std::vector<double> at{};
  double weight = 0;
  /// The index of this sample's random numbers, for `normal_point`.
  std::size_t index = 0;
};

using LogDensity = std::function<double(std::span<const double>)>;

struct Mode {
  std::vector<double> at{};
  /// The log-likelihood plus the logarithm of the prior density, without the prior's constant factor.
  double log_density = 0;
};

/// Finds the maximum of the posterior density that is nearest to `start`. The prior of the parameters is
/// standard normal.
Mode find_mode(const LogDensity& log_likelihood, const std::vector<double>& start);

/// Samples the posterior of parameters that have a standard normal prior, by adaptive multiple importance
/// sampling. It uses a fixed sequence instead of random numbers, so the same likelihood always gives the same
/// samples.
///
/// The first proposal is a Student's t distribution, centred on the mode that is found from `start`. Each
/// later proposal is fitted to all samples so far. Sampling continues until the effective sample size is
/// several hundred.
struct Posterior {
  Posterior(const LogDensity& log_likelihood, const std::vector<double>& start);

  Mode mode;
  /// The weights add up to 1.
  std::vector<Sample> samples;
  double effective_size = 0;
  /// The logarithm of the evidence (marginal likelihood), which is the likelihood averaged over the prior.
  double log_evidence = 0;
};

}  // namespace adtbench::analysis::joint
