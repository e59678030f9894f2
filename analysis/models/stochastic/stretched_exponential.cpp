#include "analysis/models/stochastic/stretched_exponential.hpp"

#include "analysis/data/log_loss.hpp"
#include "analysis/processes/linear_process.hpp"
#include "analysis/processes/wiener_life.hpp"

namespace adtbench::analysis {

namespace {

Summary fit_with_time_scale(TimeScale time, const std::vector<UnitPath>& units, const FitOptions& options) {
  const FitOptions logarithmic = in_log_loss(options);
  const Increments increments(in_log_loss(units, options.scale), logarithmic, time);
  if (increments.readout_hours().size() < 5)
    throw Unusable(Code::too_few_readings,
                   "too few readouts to estimate a, α and β: four are needed after the first");
  const LinearProcess linear(
      increments, {.drift_spread = true, .noise = true, .bench = true, .wander = false, .offset = true});
  const Maximum maximum = linear.maximise();
  if (increments.exponent_at_limit(maximum.at)) {
    Summary plain = fit_with_time_scale(TimeScale::linear, units, options);
    warn(plain, Code::not_identified, "β cannot be estimated from these readings, so β = 1 is used");
    return plain;
  }
  const bool has_mean = has_mean_life(linear.moments(maximum.at));
  const auto process = [&](std::span<const double> at) {
    const Moments moments = linear.moments(at);
    Process result{moments, linear.further_parameters(moments),
                   wiener_life(moments, increments.distance() - moments.offset, has_mean)};
    result.parameters.push_back({"a", value_of(from_log_loss(moments.offset, options.scale), options.scale)});
    result.parameters.push_back(
        {"alpha", std::pow(moments.drift, 1 / increments.time_exponent(at)), Range::positive});
    return result;
  };
  Summary summary = summarise({maximum, process, linear.degrees_of_freedom()}, increments, logarithmic);
  summary.method = "maximum likelihood";
  summary.parameters["beta"] =
      time == TimeScale::power ? summary.parameters.extract("time_exponent").mapped() : Estimate{1};
  for (const std::string& omission : linear.omissions()) warn(summary, Code::shared_error, omission);
  restore_forecasts(summary, options.scale);
  summary.set_likelihood(maximum.log_likelihood + log_jacobian(units, options.scale), maximum.at.size());
  return summary;
}

}  // namespace

Summary fit_stretched_exponential(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with_time_scale(TimeScale::power, units, options);
}

}  // namespace adtbench::analysis
