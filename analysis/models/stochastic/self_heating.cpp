#include "analysis/models/stochastic/self_heating.hpp"

#include <algorithm>

#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/diffusion.hpp"

namespace adtbench::analysis {
namespace {

using Parameters = std::span<const double>;

/// The integral of exp(rate s) ds from s = 0 to `hours`.
double exp_integral(double rate, double hours) { return rate == 0 ? hours : std::expm1(rate * hours) / rate; }

Condition at_junction(Condition condition, double rise_k) {
  if (condition.temperature_c) *condition.temperature_c += rise_k;
  return condition;
}

std::vector<UnitPath> at_junction(std::vector<UnitPath> units, double rise_k) {
  for (UnitPath& unit : units) {
    for (Observation& at : unit.observations) {
      for (Dwell& dwell : at.exposure) dwell.stress = at_junction(dwell.stress, rise_k);
    }
  }
  return units;
}

/// The parameter vector starts with the free parameters of `Increments`. Then follow μ and λ/μ at the
/// reference condition, and σ. Unlike α, β and b, these parameters are identifiable from a single
/// temperature.
class SelfHeating {
 public:
  SelfHeating(const Increments& increments, const FitOptions& options)
      : increments_(increments),
        options_(options),
        scales_(increments),
        first_own_index_(increments.free_count()) {}

  [[nodiscard]] Maximum maximise() const {
    std::vector<double> start = increments_.free_start();
    start.insert(start.end(), {scales_.start_drift / scales_.drift, 0, 0});
    return analysis::maximise([this](Parameters at) { return log_likelihood(at); }, start);
  }

  [[nodiscard]] SelfHeatingPath path(Parameters at, const Condition& stress) const {
    const double drift = scales_.drift * at[first_own_index_] *
                         acceleration_factor(stress, increments_.reference(), increments_.acceleration(at));
    return {drift,
            drift * at[first_own_index_ + 1] / increments_.distance() *
                square(kelvin(increments_.reference()) / kelvin(stress)),
            scales_.sigma * std::exp(at[first_own_index_ + 2])};
  }

  [[nodiscard]] bool has_beta(Parameters at) const {
    return increments_.reference().temperature_c && increments_.acceleration(at).activation_energy_ev != 0;
  }

  [[nodiscard]] double b(Parameters at) const {
    return at[first_own_index_ + 1] / increments_.distance() * square(kelvin(increments_.reference())) /
           beta(at);
  }

  [[nodiscard]] double kelvin(const Condition& stress) const {
    return stress.temperature_c.value_or(increments_.reference().temperature_c.value_or(0)) + zero_celsius_k;
  }

  [[nodiscard]] Process process(Parameters at) const {
    const SelfHeatingPath p = path(at, options_.condition);
    const double level = increments_.distance();
    const auto distribution = [&](double (SelfHeatingPath::*probability)(double, double) const) {
      const auto cdf = [=](double hours) { return (p.*probability)(hours, level); };
      // If the degradation levels off near the threshold, a few units can make the mean lifetime arbitrarily
      // long.
      return LifeDistribution{.cdf = cdf, .mean_by_quantiles = p.growth * level > -p.drift / 2};
    };
    Process result{{p.drift},
                   {{"drift", p.drift}, {"lambda", p.growth}, {"sigma", p.sigma, Range::positive}},
                   distribution(&SelfHeatingPath::first_passage),
                   {{"exceedance", distribution(&SelfHeatingPath::exceedance)}},
                   [p](double hours) {
                     return PathPoint{p.mean(hours), p.variance(hours)};
                   }};
    if (!has_beta(at)) return result;
    result.parameters.insert(
        result.parameters.end(),
        {{"alpha", p.drift * std::exp(beta(at) / kelvin(options_.condition)), Range::positive},
         {"beta", beta(at)},
         {"b", b(at)}});
    return result;
  }

 private:
  [[nodiscard]] double beta(Parameters at) const {
    return increments_.acceleration(at).activation_energy_ev / boltzmann_ev_per_k;
  }

  [[nodiscard]] double log_likelihood(Parameters at) const {
    double sum = 0;
    for (std::size_t i = 0; i < increments_.histories().size(); ++i) {
      double gain = 1;
      double shift = 0;
      double variance = 0;
      for (const Dwell& dwell : increments_.histories()[i]) {
        const SelfHeatingPath p = path(at, dwell.stress);
        const double growth_factor = std::exp(p.growth * dwell.hours);
        gain *= growth_factor;
        shift = p.mean(dwell.hours, shift);
        variance = variance * growth_factor * growth_factor + p.variance(dwell.hours);
      }
      sum += increments_.tallies()[i].log_density(shift, gain - 1, variance);
    }
    return sum;
  }

  const Increments& increments_;
  const FitOptions& options_;
  DiffusionScales scales_;
  std::size_t first_own_index_;
};

void add_junction_path(Summary& summary, const SelfHeating& model, const ProcessFit& fit,
                       const FitOptions& options) {
  std::vector<double> times = options.forecast_hours;
  for (int quarter = 0; quarter <= 4; ++quarter)
    times.push_back(summary.life_hours->b50->value * quarter / 4);
  std::erase_if(times, [](double hours) { return !std::isfinite(hours); });
  std::ranges::sort(times);
  const Delta delta(fit.maximum, fit.degrees_of_freedom);
  for (const double hours : times) {
    const auto temperature_c = [&](Parameters at) {
      return model.kelvin(options.condition) - zero_celsius_k +
             model.b(at) * model.path(at, options.condition).mean(hours);
    };
    summary.junction.push_back({hours, delta.estimate(temperature_c, Range::any)});
  }
}

}  // namespace

SelfHeatingPath SelfHeatingPath::at(double temperature_c, double alpha, double beta, double a, double b,
                                    double sigma) {
  const double kelvin = temperature_c + zero_celsius_k + a;
  const double drift = alpha * std::exp(-beta / kelvin);
  return {drift, drift * b * beta / square(kelvin), sigma};
}

double SelfHeatingPath::mean(double hours, double from) const {
  return from + (drift + growth * from) * exp_integral(growth, hours);
}

double SelfHeatingPath::variance(double hours) const {
  return square(sigma) * exp_integral(2 * growth, hours);
}

double SelfHeatingPath::exceedance(double hours, double level) const {
  return normal_cdf((mean(hours) - level) / std::sqrt(variance(hours)));
}

// (X - E[X]) exp(-λt) is a Brownian motion in the transformed time σ² ∫ exp(-2λs) ds.
double SelfHeatingPath::first_passage(double hours, double level) const {
  const double gain = std::exp(growth * hours);
  return tangent_passage((level - mean(hours)) / gain, -(drift + growth * level) * gain / square(sigma),
                         square(sigma) * exp_integral(-2 * growth, hours));
}

Summary fit_self_heating(const std::vector<UnitPath>& units, const FitOptions& options) {
  const double rise_k = options.self_heating_k.value_or(0);
  FitOptions shifted = options;
  shifted.condition = at_junction(options.condition, rise_k);
  // The data are first checked without the junction's rise, so that an error message gives the user's own
  // temperatures.
  const Increments as_measured(units, options);
  if (as_measured.readout_hours().size() < 4)
    throw Unusable(Code::too_few_readings,
                   "too few readouts to estimate self-heating: three are needed after the first");
  const Increments increments = rise_k == 0 ? as_measured : Increments(at_junction(units, rise_k), shifted);
  const SelfHeating model(increments, shifted);
  const ProcessFit fit{model.maximise(), [&](Parameters at) { return model.process(at); },
                       static_cast<double>(increments.size()) - 1};
  Summary summary = summarise_likelihood(fit, increments, shifted);
  summary.parameters["a"] = {rise_k};
  if (const SelfHeatingPath path = model.path(fit.maximum.at, shifted.condition);
      summary.usable() && path.growth * increments.distance() < -0.9 * path.drift) {
    summary.refuse(Code::no_bound, "the fitted path levels off at or before the threshold");
    summary.life_hours.reset();
    summary.other_life_hours.clear();
  }
  warn_of_measurement_error(summary, increments, fit.maximum.at);
  if (summary.parameters["lambda"].interval->upper < 0)
    warn(summary, Code::unsuitable_model,
         "the degradation slows down as it increases, but self-heating would make it faster");
  if (!model.has_beta(fit.maximum.at)) {
    warn(summary, Code::too_few_conditions,
         "alpha, beta, b and the junction temperature cannot be estimated. They need two test temperatures, "
         "or one temperature and a given activation energy");
    return summary;
  }
  if (!options.self_heating_k)
    warn(summary, Code::missing_setting,
         "the temperature rise of the junction (parameter a) is assumed to be 0 K, because it was neither "
         "given nor measured by a camera");
  if (summary.usable()) add_junction_path(summary, model, fit, shifted);
  return summary;
}

}  // namespace adtbench::analysis
