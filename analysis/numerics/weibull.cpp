#include "analysis/numerics/weibull.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/tools/minima.hpp>

#include "analysis/numerics/delta.hpp"
#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

constexpr std::size_t min_failures = 3;

double log_likelihood(const std::vector<Interval>& lives, double log_scale, double shape) {
  const auto log_hazard = [&](double hours) { return shape * (std::log(hours) - log_scale); };
  double sum = 0;
  for (const Interval& life : lives) {
    const double before = std::exp(log_hazard(life.lower));
    sum -= before;
    if (life.upper == life.lower) {
      sum += std::log(shape / life.lower) + log_hazard(life.lower);
    } else if (std::isfinite(life.upper)) {
      sum += std::log(-std::expm1(before - std::exp(log_hazard(life.upper))));
    }
  }
  return std::isfinite(sum) ? sum : -1e300;
}

/// Estimates the time whose logarithm is ln(scale) + `offset(shape)`, with its profile likelihood interval.
Estimate profile_estimate(const std::vector<Interval>& lives, const Maximum& maximum, double critical_value,
                          const std::function<double(double)>& offset) {
  const double log_shape = maximum.at[1];
  const double centre = maximum.at[0] + offset(std::exp(log_shape));
  const auto root_deviance = [&](double log_hours) {
    // The cost is transformed with asinh, because it grows doubly exponentially away from its minimum.
    const auto cost = [&](double trial_log_shape) {
      const double shape = std::exp(trial_log_shape);
      return std::asinh(maximum.log_likelihood - log_likelihood(lives, log_hours - offset(shape), shape)) +
             1e-9 * trial_log_shape;
    };
    const double lowest =
        boost::math::tools::brent_find_minima(cost, log_shape - 5, log_shape + 2, 20).second;
    return std::sqrt(2 * std::sinh(std::max(0.0, lowest)));
  };
  const auto end = [&](double side) {
    const double log_distance =
        quantile_of([&](double d) { return d > 50 ? critical_value : root_deviance(centre + side * d); },
                    critical_value, std::exp(-log_shape));
    return std::exp(centre + side * log_distance);
  };
  return {std::exp(centre), Interval{end(-1), end(1)}};
}

}  // namespace

Summary fit_weibull_distribution(const std::vector<Interval>& lives) {
  Summary summary{.method = "maximum likelihood"};
  std::vector<double> log_failures;
  double latest_working = 0;
  double earliest_failed = HUGE_VAL;
  for (const Interval& life : lives) {
    if (std::isfinite(life.upper)) log_failures.push_back(std::log((life.lower + life.upper) / 2));
    latest_working = std::max(latest_working, life.lower);
    earliest_failed = std::min(earliest_failed, life.upper);
  }
  if (log_failures.size() < min_failures) {
    summary.refuse(
        Code::too_few_failures,
        fmt::format("too few failures: {} of {} units have crossed the threshold, and a Weibull fit needs {}",
                    log_failures.size(), lives.size(), min_failures));
    return summary;
  }
  if (latest_working <= earliest_failed * (1 + 1e-6)) {
    summary.refuse(Code::too_few_failures,
                   "all units may have failed at the same time, so the shape of the Weibull distribution "
                   "cannot be estimated");
    return summary;
  }

  const double spread =
      std::max(std::sqrt(variance_of(log_failures)), std::log(latest_working / earliest_failed) / 4);
  const Maximum maximum =
      maximise([&](std::span<const double> at) { return log_likelihood(lives, at[0], std::exp(at[1])); },
               {mean_of(log_failures) + spread, -std::log(spread)});
  if (!maximum.converged) {
    summary.refuse(Code::not_converged, "the fit did not converge");
    return summary;
  }
  const double degrees_of_freedom = static_cast<double>(log_failures.size()) - 1;
  const auto time = [&](const std::function<double(double)>& offset) {
    return profile_estimate(lives, maximum, t_95(degrees_of_freedom), offset);
  };
  const auto quantile = [&](double p) {
    return time([p](double shape) { return std::log(-std::log1p(-p)) / shape; });
  };
  summary.parameters = {
      {"shape",
       Delta(maximum, degrees_of_freedom).estimate([](auto at) { return std::exp(at[1]); }, Range::positive)},
      {"scale", time([](double /*shape*/) { return 0.0; })}};
  summary.life_hours = {quantile(0.1), quantile(0.5),
                        time([](double shape) { return log_gamma(1 + 1 / shape); })};
  summary.failure_probability = [scale = std::exp(maximum.at[0]), shape = std::exp(maximum.at[1])](
                                    double hours) { return -std::expm1(-std::pow(hours / scale, shape)); };
  summary.set_likelihood(maximum.log_likelihood, 2);
  return summary;
}

}  // namespace adtbench::analysis
