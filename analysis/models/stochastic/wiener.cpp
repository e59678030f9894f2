#include "analysis/models/stochastic/wiener.hpp"

#include "analysis/processes/linear_process.hpp"
#include "analysis/processes/wiener_life.hpp"

namespace adtbench::analysis {
namespace {

constexpr LinearProcess::Terms mixed{.drift_spread = true, .noise = true, .bench = true};

Summary fit_with(const Increments& increments, const FitOptions& options, LinearProcess::Terms terms) {
  const LinearProcess linear(increments, terms);
  const Maximum maximum = linear.maximise();
  const bool has_mean = has_mean_life(linear.moments(maximum.at));
  const auto process = [&](std::span<const double> at) {
    const Moments moments = linear.moments(at);
    Process result{moments, linear.further_parameters(moments),
                   wiener_life(moments, increments.distance(), has_mean)};
    result.parameters.push_back({"drift", moments.drift, Range::any});
    result.parameters.push_back(
        {"sigma", moments.sigma, terms.noise ? Range::not_negative : Range::positive});
    return result;
  };
  Summary summary =
      summarise_likelihood({maximum, process, linear.degrees_of_freedom()}, increments, options);
  for (const std::string& omission : linear.omissions()) warn(summary, Code::shared_error, omission);
  if (!terms.noise) warn_of_measurement_error(summary, increments, maximum.at);
  if (summary.usable() && !has_mean)
    warn(summary, Code::no_mean_life,
         "the units differ so much that some may never fail, so there is no mean lifetime");
  return summary;
}

}  // namespace

Summary fit_wiener(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with({units, options}, options, {});
}

Summary fit_wiener_power(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with({units, options, TimeScale::power}, options, {});
}

Summary fit_wiener_random(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with({units, options}, options, {.drift_spread = true});
}

Summary fit_wiener_noise(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with({units, options}, options, {.noise = true});
}

Summary fit_wiener_mixed(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with({units, options}, options, mixed);
}

Summary fit_wiener_mixed_power(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with({units, options, TimeScale::power}, options, mixed);
}

}  // namespace adtbench::analysis
