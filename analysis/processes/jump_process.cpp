#include "analysis/processes/jump_process.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/processes/linear_process.hpp"

namespace adtbench::analysis {
namespace {

/// Returns ΣΔτ²/T², where T = Σ Δτ.
double concentration(const Increments& increments, std::span<const double> free) {
  const std::vector<double> hours = increments.hours(free);
  double squares = 0;
  for (const auto& steps : increments.units()) {
    for (const auto& step : steps) squares += std::pow(hours[step.history], 2);
  }
  return squares / std::pow(increments.total_hours(free), 2);
}

/// Returns the moment estimates. With X = Σ Δx, they are μ = X/T and σ²T(1 - ΣΔτ²/T²) = Σ (Δx - XΔτ/T)².
Moments match_moments(const Increments& increments, std::span<const double> free) {
  const std::vector<double> hours = increments.hours(free);
  const double total = increments.total_hours(free);
  const double drift = increments.total_degradation() / total;
  double residuals = 0;

  for (const auto& steps : increments.units()) {
    for (const auto& step : steps) {
      residuals += std::pow(step.degradation - drift * hours[step.history], 2);
    }
  }
  return {drift, std::sqrt(residuals / (total * (1 - concentration(increments, free))))};
}

bool has_scatter(const Moments& moments, const Increments& increments) {
  const double step_hours =
      increments.total_hours(increments.free_start()) / static_cast<double>(increments.size());
  return moments.sigma > 1e-3 * moments.drift * std::sqrt(step_hours);
}

std::size_t count_gains(const Increments& increments) {
  std::size_t gains = 0;
  for (const auto& steps : increments.units()) {
    for (const auto& step : steps) gains += step.degradation <= 0 ? 1 : 0;
  }
  return gains;
}

Summary fit_exact(const JumpFamily& family, const Increments& increments, const Moments& start,
                  const FitOptions& options) {
  std::vector<double> first = increments.free_start();
  const std::size_t free = first.size();
  first.insert(first.end(), {0, 0});
  const auto moments = [&](std::span<const double> at) {
    return Moments{start.drift * std::exp(at[free]), start.sigma * std::exp(at[free + 1])};
  };
  std::vector<Jumps> jumps(increments.histories().size());
  for (const auto& steps : increments.units()) {
    for (const auto& step : steps) {
      Jumps& sums = jumps[step.history];
      ++sums.count;
      sums.sum += step.degradation;
      sums.of_logarithms += std::log(step.degradation);
      sums.of_inverses += 1 / step.degradation;
    }
  }
  const auto log_likelihood = [&](std::span<const double> at) {
    const std::vector<double> hours = increments.hours(at);
    const Moments trial = moments(at);
    double sum = 0;
    for (std::size_t i = 0; i < jumps.size(); ++i)
      sum += jumps[i].count > 0 ? family.log_density(trial, hours[i], jumps[i]) : 0;
    return sum;
  };
  const auto process = [&](std::span<const double> at) {
    return family.describe(moments(at).accelerated(increments.factor(at)), increments.distance());
  };
  return summarise_likelihood(
      {maximise(log_likelihood, first), process, static_cast<double>(increments.size()) - 1}, increments,
      options);
}

/// Corrects the covariance for rare large jumps, which the Gaussian information matrix ignores. With the
/// total shape s = μ²T/σ², the third cumulant adds k₃/2s to Cov(ln μ, ln σ), and the fourth adds k₄/4s to
/// Var(ln σ).
void allow_for_jumps(const JumpFamily& family, Maximum& maximum, const LinearProcess& linear,
                     const Increments& increments) {
  const std::size_t drift = increments.free_count();
  const std::size_t sigma = drift + 1;
  const Moments moments = linear.moments(maximum.at);
  const double total_shape =
      std::max(1.0, std::pow(moments.drift / moments.sigma, 2) * increments.total_hours(maximum.at) /
                        increments.factor(maximum.at));
  maximum.covariance[sigma][sigma] +=
      family.fourth_cumulant / 4 * std::pow(maximum.at[sigma], 2) / total_shape;
  maximum.covariance[drift][sigma] +=
      family.third_cumulant / 2 * maximum.at[drift] * maximum.at[sigma] / total_shape;
  maximum.covariance[sigma][drift] = maximum.covariance[drift][sigma];
}

}  // namespace

Summary fit_jumps_with_error(const JumpFamily& family, const Increments& increments,
                             const FitOptions& options) {
  const LinearProcess linear(increments, {.noise = true, .bench = true});
  Maximum maximum = linear.maximise();
  allow_for_jumps(family, maximum, linear, increments);
  const auto process = [&](std::span<const double> at) {
    const Moments moments = linear.moments(at);
    Process result = family.describe(moments, increments.distance());
    std::ranges::move(linear.further_parameters(moments), std::back_inserter(result.parameters));
    return result;
  };
  Summary summary = summarise({maximum, process, linear.degrees_of_freedom()}, increments, options);
  summary.method = "quasi-likelihood with measurement error";
  for (const std::string& omission : linear.omissions()) warn(summary, Code::shared_error, omission);
  if (const std::size_t gains = count_gains(increments); gains > 0) {
    warn(summary, Code::measurement_error,
         fmt::format("{} of {} changes between readouts are not losses. The model treats them as measurement "
                     "error, and uses all readings unchanged",
                     gains, increments.size()));
  }
  return summary;
}

Summary fit_jumps(const JumpFamily& family, const Increments& increments, const FitOptions& options) {
  const Moments start = match_moments(increments, increments.free_start());
  if (count_gains(increments) == 0 && has_scatter(start, increments))
    return fit_exact(family, increments, start, options);
  return fit_jumps_with_error(family, increments, options);
}

Summary fit_jumps_by_moments(const JumpFamily& family, const Increments& increments,
                             const FitOptions& options) {
  if (!increments.free_factors().empty()) {
    throw Unusable(Code::missing_setting,
                   fmt::format("the method of moments cannot estimate {}: give its value",
                               increments.free_factors().front().name));
  }
  const Moments moments = match_moments(increments, {});
  if (!has_scatter(moments, increments))
    throw Unusable(
        Code::no_scatter,
        "the readings lie on a straight line, so the method of moments cannot estimate their scatter");
  // The parameters are the relative errors of μ and σ. Their covariance follows from the cumulants.
  const auto process = [&](std::span<const double> at) {
    const Moments trial{moments.drift * (1 + at[0]), moments.sigma * std::exp(at[1])};
    return family.describe(trial.accelerated(increments.factor({})), increments.distance());
  };
  const double total_shape = std::pow(moments.drift / moments.sigma, 2) * increments.total_hours({});
  const double covariance = family.third_cumulant / 2 / total_shape;
  const double sigma_variance = concentration(increments, {}) / 2 + family.fourth_cumulant / 4 / total_shape;
  const Maximum estimate{
      {0, 0}, {{1 / total_shape, covariance}, {covariance, sigma_variance}}, 0, true, true};
  // The degrees of freedom are those with which a sample variance would have the same precision.
  Summary summary = summarise({estimate, process, std::max(2.0, 0.5 / sigma_variance)}, increments, options);
  summary.method = "method of moments";
  if (count_gains(increments) > 0)
    warn(summary, Code::measurement_error,
         "some changes between readouts are not losses, so the readings have noise. This method treats the "
         "noise as "
         "degradation");
  return summary;
}

}  // namespace adtbench::analysis
