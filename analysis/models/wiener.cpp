#include "analysis/models/wiener.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <numbers>
#include <utility>

#include "analysis/linear_process.hpp"

namespace adtbench::analysis {
namespace {

// Beyond this spread of the drift, relative to its mean, units that never fail matter.
constexpr double widest_spread_with_mean_life = 1.0 / 3;

double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

/// Φ(-z) exp(z²/2), by its asymptotic series where the two factors would underflow and overflow.
double scaled_tail(double z) {
  if (z < 30) return normal_cdf(-z) * std::exp(z * z / 2);
  const double s = 1 / (z * z);
  return (1 - s * (1 - 3 * s * (1 - 5 * s))) / (z * std::sqrt(2 * std::numbers::pi));
}

/// F(t) = Φ(a) + exp(2μD/σ² + 2σb²D²/σ⁴) Φ(-b), with v = σb²t² + σ²t, a = (μt - D)/√v and
/// b = (μt + D + 2σb²Dt/σ²)/√v. The exponent equals (b² - a²)/2, which is how it is computed.
double first_passage(const Moments& moments, double distance, double hours) {
  if (hours <= 0) return 0;
  const double diffusion = moments.sigma * moments.sigma;
  const double spread = moments.drift_spread * moments.drift_spread;
  const double deviation = std::sqrt(spread * hours * hours + diffusion * hours);
  const double a = (moments.drift * hours - distance) / deviation;
  const double b = (moments.drift * hours + distance + 2 * spread * distance * hours / diffusion) / deviation;
  return normal_cdf(a) + std::exp(-a * a / 2) * scaled_tail(b);
}

/// D E[1/drift]. A normal drift can be zero, so this is the principal value, which is a Dawson integral:
/// (D/μ) ∫ exp(-u + c²u²/2) du from 0 to 1/c², for c = σb/μ.
double mean_life(const Moments& moments, double distance) {
  const double c_squared = std::pow(moments.drift_spread / moments.drift, 2);
  const auto integrand = [&](double u) { return std::exp(-u + c_squared * u * u / 2); };
  const double end = c_squared < 1.0 / 60 ? 60 : 1 / c_squared;
  return distance / moments.drift *
         boost::math::quadrature::gauss<double, 30>::integrate(integrand, 0.0, end);
}

/// An error in one reading enters two successive increments with opposite signs, where a Wiener process has
/// independent ones.
bool shows_measurement_error(const Increments& increments, std::span<const double> parameters) {
  const auto free = parameters.first(increments.free_names().size());
  const std::vector<double> hours = increments.hours(free);
  const double drift = increments.total_degradation() / increments.total_hours(free);
  double products = 0;
  double squares = 0;
  for (const auto& steps : increments.units()) {
    double previous = 0;
    for (const auto& step : steps) {
      const double residual =
          (step.degradation - drift * hours[step.history]) / std::sqrt(hours[step.history]);
      products += residual * std::exchange(previous, residual);
      squares += residual * residual;
    }
  }
  constexpr double standard_errors = 3;
  return products < -standard_errors * squares / std::sqrt(static_cast<double>(increments.size()));
}

Summary fit_with(const std::vector<UnitPath>& units, const FitOptions& options, LinearProcess::Terms terms) {
  const Increments increments(units, options);
  const LinearProcess linear(increments, terms);
  const Maximum maximum = linear.maximise();
  const Moments best = linear.moments(maximum.at);
  const bool has_mean = best.drift_spread <= widest_spread_with_mean_life * best.drift;
  const double distance = increments.distance();

  const auto process = [&](std::span<const double> at) {
    const Moments moments = linear.moments(at);
    Process result{moments, linear.further_parameters(moments),
                   [=](double hours) { return first_passage(moments, distance, hours); }};
    result.parameters.push_back({"drift", moments.drift, Parameter::Range::any});
    result.parameters.push_back(
        {"sigma", moments.sigma, terms.noise ? Parameter::Range::not_negative : Parameter::Range::positive});
    if (has_mean) result.mean_life = mean_life(moments, distance);
    return result;
  };
  Summary summary = summarise({maximum, process, linear.degrees_of_freedom()}, increments, options);
  summary.method = "maximum likelihood";
  add_likelihood(summary, maximum);
  summary.warnings.insert(summary.warnings.end(), linear.omissions().begin(), linear.omissions().end());
  if (!terms.noise && shows_measurement_error(increments, maximum.at)) {
    summary.warnings.emplace_back(
        "the readings have measurement error, which this model takes for degradation: prefer wiener-mixed");
  }
  if (summary.usable() && !has_mean) {
    summary.warnings.emplace_back(
        "the units differ so much that some may never fail, so there is no mean life");
  }
  return summary;
}

}  // namespace

Summary fit_wiener(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with(units, options, {});
}

Summary fit_wiener_mixed(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with(units, options, {.drift_spread = true, .noise = true, .bench = true});
}

}  // namespace adtbench::analysis
