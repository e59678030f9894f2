#include "analysis/models/stochastic/inverse_gaussian.hpp"

#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/jump_process.hpp"

namespace adtbench::analysis {
namespace {

double lambda(const Moments& moments) { return moments.drift * square(moments.drift / moments.sigma); }

double inverse_gaussian_log_density(const Moments& moments, double time, const Jumps& jumps) {
  const double mean = moments.drift * time;
  const double squares = jumps.sum - 2 * jumps.count * mean + square(mean) * jumps.of_inverses;
  return (jumps.count * std::log(lambda(moments) * time * time / (2 * std::numbers::pi)) -
          3 * jumps.of_logarithms - lambda(moments) * squares / square(moments.drift)) /
         2;
}

// Let W be a Wiener process with drift 1/μ and variance 1/λ. X(t) is the time at which W first reaches the
// level t. So the lifetime is the maximum of W up to the time D. `mean` is the expected value of this
// maximum.
Process inverse_gaussian_process(const Moments& moments, double distance) {
  const double drift = 1 / moments.drift;
  const double sigma = 1 / std::sqrt(lambda(moments));
  const double deviation = sigma * std::sqrt(distance);
  const double z = drift * distance / deviation;
  const double mean = drift * distance * normal_cdf(z) +
                      deviation * std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi) +
                      square(sigma) / (2 * drift) * (2 * normal_cdf(z) - 1);
  return {moments,
          {{"drift", moments.drift, Range::positive}, {"lambda", lambda(moments), Range::positive}},
          {[=](double time) { return 1 - first_passage(drift, sigma, 0, time, distance); }, mean}};
}

constexpr JumpFamily inverse_gaussian_family{inverse_gaussian_log_density, inverse_gaussian_process, 3, 15};

}  // namespace

Summary fit_inverse_gaussian(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_jumps(inverse_gaussian_family, {units, options}, options);
}

Summary fit_inverse_gaussian_power(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_jumps(inverse_gaussian_family, {units, options, TimeScale::power}, options);
}

}  // namespace adtbench::analysis
