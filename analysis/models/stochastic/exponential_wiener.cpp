#include "analysis/models/stochastic/exponential_wiener.hpp"

#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/diffusion.hpp"

namespace adtbench::analysis {
namespace {

Process exponential_wiener_process(double eta, double sigma, double level) {
  const auto cdf = [=](double hours) {
    return tangent_passage(level + std::expm1(-eta * hours), -eta * std::exp(-eta * hours) / square(sigma),
                           square(sigma) * hours);
  };
  return {{eta},
          {{"eta", eta}, {"sigma", sigma, Range::positive}},
          {.cdf = cdf, .mean_by_quantiles = true},
          {},
          [=](double hours) {
            return PathPoint{-std::expm1(-eta * hours), square(sigma) * hours};
          }};
}

}  // namespace

Summary fit_exponential_wiener(const std::vector<UnitPath>& units, const FitOptions& options) {
  if (options.scale != Scale::loss)
    throw Unusable(Code::unsuitable_model, "this model applies only to a value that decays towards zero");
  const Increments increments(units, options);
  const DiffusionScales scales(increments);
  const std::size_t first_own_index = increments.free_count();
  std::vector<double> clock_hours;
  for (const std::vector<Dwell>& history : increments.histories()) clock_hours.push_back(duration(history));

  const auto log_likelihood = [&](std::span<const double> at) {
    std::vector<double> losses = increments.hours(at);
    for (double& loss : losses) loss = -std::expm1(-scales.drift * at[first_own_index] * loss);
    const double diffusion = square(scales.sigma * std::exp(at[first_own_index + 1]));
    double sum = 0;
    for (const auto& steps : increments.units()) {
      double remaining = 1;
      for (const auto& step : steps) {
        sum += normal_log_density(step.degradation - remaining * losses[step.history],
                                  diffusion * clock_hours[step.history]);
        remaining *= 1 - losses[step.history];
      }
    }
    return sum;
  };
  const auto process = [&](std::span<const double> at) {
    const double eta = scales.drift * at[first_own_index] * increments.factor(at);
    Process result = exponential_wiener_process(eta, scales.sigma * std::exp(at[first_own_index + 1]),
                                                increments.distance());
    const double beta = increments.acceleration(at).activation_energy_ev / boltzmann_ev_per_k;
    if (beta != 0 && options.condition.temperature_c) {
      result.parameters.push_back({"alpha",
                                   eta * std::exp(beta / (*options.condition.temperature_c + zero_celsius_k)),
                                   Range::positive});
      result.parameters.push_back({"beta", beta});
    }
    return result;
  };
  std::vector<double> start = increments.free_start();
  start.insert(start.end(), {scales.start_drift / scales.drift, 0});
  const Maximum maximum = maximise(log_likelihood, start);
  Summary summary = summarise_likelihood({maximum, process, static_cast<double>(increments.size()) - 1},
                                         increments, options);
  warn_of_measurement_error(summary, increments, maximum.at);
  return summary;
}

}  // namespace adtbench::analysis
