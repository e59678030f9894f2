#include "analysis/models/gamma.hpp"

#include <fmt/core.h>

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

#include "analysis/linear_process.hpp"

namespace adtbench::analysis {
namespace {

/// Q(shape, level). Boost's series is slow for huge arguments, where the process is Gaussian to many digits.
double upper_gamma(double shape, double level) {
  if (!(shape > 0 && level > 0)) return 0;
  if (level > 1e7) return std::erfc((level - shape) / std::sqrt(2 * shape)) / 2;
  if (shape > 1e3 * (level + 1)) return 1;
  return boost::math::gamma_q(shape, level);
}

/// The integral of 1 - F. From βD = 20 on, it is the Birnbaum-Saunders mean (βD + 1/2)/c to every digit.
double mean_life(double shape_rate, double level) {
  if (level > 20) return (level + 0.5) / shape_rate;
  const auto survival = [&](double shape) { return 1 - upper_gamma(shape, level); };
  const double width = (level + 10 * std::sqrt(level) + 10) / 8;
  double sum = 0;
  for (int piece = 0; piece < 8; ++piece) {
    sum +=
        boost::math::quadrature::gauss<double, 30>::integrate(survival, piece * width, (piece + 1) * width);
  }
  return sum / shape_rate;
}

Process gamma_process(const Moments& moments, double distance, std::vector<Parameter> parameters = {}) {
  const double rate = moments.drift / (moments.sigma * moments.sigma);
  const double shape_rate = moments.drift * rate;
  parameters.push_back({"shape_rate", shape_rate, Parameter::Range::positive});
  parameters.push_back({"rate", rate, Parameter::Range::positive});
  return {moments, std::move(parameters),
          [=](double hours) { return upper_gamma(shape_rate * hours, rate * distance); },
          mean_life(shape_rate, rate * distance)};
}

/// With T = Σ Δτ and X = Σ Δx: c/β = X/T, and (X/β)(1 - ΣΔτ²/T²) = Σ (Δx - XΔτ/T)².
Moments match_moments(const Increments& increments, std::span<const double> free) {
  const std::vector<double> hours = increments.hours(free);
  const double total = increments.total_hours(free);
  const double drift = increments.total_degradation() / total;
  double residuals = 0;
  double concentration = 0;
  for (const auto& steps : increments.units()) {
    for (const auto& step : steps) {
      residuals += std::pow(step.degradation - drift * hours[step.history], 2);
      concentration += std::pow(hours[step.history] / total, 2);
    }
  }
  return {drift, std::sqrt(residuals / (total * (1 - concentration)))};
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

Summary fit_exact(const Increments& increments, const Moments& start, const FitOptions& options) {
  std::vector<double> first = increments.free_start();
  const std::size_t free = first.size();
  first.insert(first.end(), {0, 0});
  const auto moments = [&](std::span<const double> at) {
    return Moments{start.drift * std::exp(at[free]), start.sigma * std::exp(at[free + 1])};
  };
  const auto log_likelihood = [&](std::span<const double> at) {
    const std::vector<double> hours = increments.hours(at.first(free));
    const Moments tried = moments(at);
    const double rate = tried.drift / (tried.sigma * tried.sigma);
    double sum = 0;
    for (const auto& steps : increments.units()) {
      for (const auto& step : steps) {
        const double shape = tried.drift * rate * hours[step.history];
        int sign = 0;
        sum += shape * std::log(rate * step.degradation) - std::log(step.degradation) -
               rate * step.degradation - lgamma_r(shape, &sign);
      }
    }
    return sum;
  };
  const auto process = [&](std::span<const double> at) {
    return gamma_process(moments(at).accelerated(increments.factor(at.first(free))), increments.distance());
  };
  const Maximum maximum = maximise(log_likelihood, first);
  Summary summary =
      summarise({maximum, process, static_cast<double>(increments.size()) - 1}, increments, options);
  summary.method = "maximum likelihood";
  add_likelihood(summary, maximum);
  return summary;
}

/// The Gaussian information knows nothing of a gamma process's rare large jumps. Over a total shape cT, their
/// third and fourth cumulants add 1/cT to Cov(ln μ, ln σ) and 3/(2cT) to Var(ln σ).
void allow_for_jumps(Maximum& maximum, const LinearProcess& linear, const Increments& increments) {
  const std::size_t drift = increments.free_names().size();
  const std::size_t sigma = drift + 1;
  const std::span<const double> free(maximum.at.data(), drift);
  const Moments moments = linear.moments(maximum.at);
  const double total_shape = std::max(1.0, std::pow(moments.drift / moments.sigma, 2) *
                                               increments.total_hours(free) / increments.factor(free));
  maximum.covariance[sigma][sigma] += 1.5 * std::pow(maximum.at[sigma], 2) / total_shape;
  maximum.covariance[drift][sigma] += maximum.at[drift] * maximum.at[sigma] / total_shape;
  maximum.covariance[sigma][drift] = maximum.covariance[drift][sigma];
}

Summary fit_with_error(const Increments& increments, const FitOptions& options) {
  const LinearProcess linear(increments, {.noise = true, .bench = true});
  Maximum maximum = linear.maximise();
  allow_for_jumps(maximum, linear, increments);
  const auto process = [&](std::span<const double> at) {
    const Moments moments = linear.moments(at);
    return gamma_process(moments, increments.distance(), linear.further_parameters(moments));
  };
  Summary summary = summarise({maximum, process, linear.degrees_of_freedom()}, increments, options);
  summary.method = "quasi-likelihood with measurement error";
  summary.warnings.insert(summary.warnings.end(), linear.omissions().begin(), linear.omissions().end());
  return summary;
}

}  // namespace

Summary fit_gamma(const std::vector<UnitPath>& units, const FitOptions& options) {
  const Increments increments(units, options);
  const std::size_t gains = count_gains(increments);
  const Moments start = match_moments(increments, increments.free_start());
  if (gains == 0 && has_scatter(start, increments)) return fit_exact(increments, start, options);
  Summary summary = fit_with_error(increments, options);
  if (gains > 0) {
    summary.warnings.push_back(fmt::format(
        "{} of {} increments are not losses, so measurement error is modelled; none is dropped or clipped",
        gains, increments.size()));
  }
  return summary;
}

Summary fit_gamma_moments(const std::vector<UnitPath>& units, const FitOptions& options) {
  const Increments increments(units, options);
  if (!increments.free_names().empty()) {
    throw Unusable("the method of moments cannot estimate " + increments.free_names().front() + ": give it");
  }
  const Moments moments = match_moments(increments, {});
  if (!has_scatter(moments, increments))
    throw Unusable("the readings lie on a line, with no scatter to match");
  const auto process = [&](std::span<const double> /*at*/) {
    return gamma_process(moments.accelerated(increments.factor({})), increments.distance());
  };
  Summary summary = summarise({{.converged = true, .identified = true}, process}, increments, options);
  summary.method = "method of moments";
  if (count_gains(increments) > 0) {
    summary.warnings.emplace_back(
        "some increments are not losses, and this method takes their noise for degradation");
  }
  return summary;
}

}  // namespace adtbench::analysis
