#include "analysis/processes/process.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

using Parameters = std::span<const double>;

/// The starting point of a forecast: the process time, the mean degradation and the variance between units.
struct ForecastOrigin {
  double time = 0;
  double degradation = 0;
  double variance = 0;
};

class Summariser {
 public:
  Summariser(const ProcessFit& fit, const Increments& increments, const FitOptions& options)
      : fit_(fit),
        increments_(increments),
        options_(options),
        best_(fit.maximum.at),
        process_(fit.process(best_)),
        delta_(fit.maximum, fit.degrees_of_freedom) {}

  Summary summarise() {
    Summary summary;
    summary.acceleration = increments_.acceleration(best_);
    summary.equivalent_hours = increments_.mean_age(best_);
    summary.parameters = parameters();
    if (const std::optional<Warning> found = problem(summary)) summary.refuse(found->code, found->text);
    if (summary.problem.empty() ||
        (increments_.tested_at_condition() && !increments_.exponent_at_limit(best_))) {
      for (const double hours : options_.forecast_hours)
        summary.forecast.push_back(process_.path ? along_path(hours) : along_line(hours));
    }
    if (!summary.problem.empty()) return summary;

    summary.life_hours = lifetimes(
        process_.life, [&](Parameters at) -> auto& { return process_at(at).life; });
    for (const auto& other : process_.other_lives) {
      summary.other_life_hours[other.first] = lifetimes(
          other.second, [&](Parameters at) -> auto& { return process_at(at).other_lives.at(other.first); });
    }
    summary.failure_probability = [cdf = process_.life.cdf, exponent = increments_.time_exponent(best_)](
                                      double hours) { return cdf(std::pow(hours, exponent)); };
    if (!fit_.maximum.identified)
      warn(summary, Code::not_identified,
           "the data cannot separate all of the parameters, so the intervals are only approximate");
    return summary;
  }

 private:
  [[nodiscard]] double process_time(double hours, Parameters at) const {
    return std::pow(hours, increments_.time_exponent(at));
  }

  [[nodiscard]] std::map<std::string, Estimate> parameters() const {
    std::map<std::string, Estimate> all = stress_effects(increments_, delta_);
    if (increments_.power_law()) {
      all["time_exponent"] =
          delta_.estimate([&](Parameters at) { return increments_.time_exponent(at); }, Range::positive);
    }
    for (std::size_t i = 0; i < process_.parameters.size(); ++i) {
      all[process_.parameters[i].name] = delta_.estimate(
          [&](Parameters at) { return process_at(at).parameters.at(i).value; }, process_.parameters[i].range);
    }
    return all;
  }

  [[nodiscard]] std::optional<Warning> problem(const Summary& summary) const {
    const Estimate tested_drift = delta_.estimate(
        [&](Parameters at) { return process_at(at).moments.drift / increments_.factor(at); }, Range::any);
    if (!(tested_drift.interval.value_or(Interval{tested_drift.value}).lower > 0)) {
      const bool has_shared_walk = summary.parameters.contains("bench_walk") &&
                                   summary.parameters.at("bench_walk").interval->lower > 0;
      return Warning{Code::no_decay,
                     std::string("no measurable decay: the rate of degradation is not clearly above zero") +
                         (has_shared_walk ? ", compared with the random changes that all units share" : "")};
    }
    if (increments_.exponent_at_limit(best_))
      return Warning{Code::not_identified,
                     "the readings do not follow a power of time: the exponent has reached its upper limit"};
    if (!fit_.maximum.converged) return Warning{Code::not_converged, "the fit did not converge"};
    return acceleration_problem(increments_, summary.parameters);
  }

  /// Returns the process for these parameters. The results are cached, because every interval needs the same
  /// few parameter vectors.
  [[nodiscard]] const Process& process_at(Parameters at) const {
    for (const auto& [parameters, process] : cache_) {
      if (std::ranges::equal(parameters, at)) return process;
    }
    return cache_.emplace_back(std::vector(at.begin(), at.end()), fit_.process(at)).second;
  }

  [[nodiscard]] Lifetimes lifetimes(
      const LifeDistribution& fitted,
      const std::function<const LifeDistribution&(Parameters)>& distribution_at) const {
    const double typical = increments_.distance() / process_.moments.drift;
    const auto hours = [&](const Quantile& quantile, Parameters at) {
      return std::pow(quantile.of_similar(distribution_at(at).cdf), 1 / increments_.time_exponent(at));
    };
    const auto estimate = [&](double probability) {
      const Quantile quantile(fitted.cdf, probability, typical);
      return delta_.estimate([&](Parameters at) { return hours(quantile, at); }, Range::positive);
    };
    Lifetimes life{estimate(0.1), estimate(0.5)};
    if (fitted.mean_by_quantiles || (fitted.mean && increments_.power_law())) {
      // The mean is calculated by Gauss-Hermite quadrature over the normal scores.
      std::vector<std::pair<Quantile, double>> nodes = {{{fitted.cdf, 0.5, typical}, 16.0 / 35}};
      for (const auto& [score, weight] : {std::pair{1.1544053947, 0.2401231786},
                                          {2.3667594107, 0.0307571240},
                                          {3.7504397177, 0.0005482689}}) {
        for (const int side : {-1, 1})
          nodes.emplace_back(Quantile(fitted.cdf, normal_cdf(side * score), typical), weight);
      }
      const auto mean = [&](Parameters at) {
        double sum = 0;
        for (const auto& [quantile, weight] : nodes) sum += weight * hours(quantile, at);
        return sum;
      };
      life.mean = delta_.estimate(mean, Range::positive);
    } else if (fitted.mean) {
      life.mean = delta_.estimate([&](Parameters at) { return distribution_at(at).mean.value_or(NAN); },
                                  Range::positive);
    }
    return life;
  }

  /// Returns the state of the units at their last readings. Each unit is extrapolated with the drift to the
  /// age of the oldest unit.
  [[nodiscard]] ForecastOrigin last_observed() const {
    const std::vector<double> hours = increments_.hours(best_);
    const double factor = increments_.factor(best_);
    std::vector<double> residuals;
    double latest = 0;
    for (const auto& steps : increments_.units()) {
      double age = 0;
      double degradation = 0;
      for (const auto& step : steps) {
        age += hours[step.history] / factor;
        degradation += step.degradation;
      }
      latest = std::max(latest, age);
      residuals.push_back(degradation - process_.moments.drift * age);
    }
    return {latest, mean_of(residuals) + process_.moments.drift * latest, variance_of(residuals)};
  }

  [[nodiscard]] Forecast forecast(double hours, double change, double shared, double own,
                                  double between = 0) const {
    const double value = options_.failure_level - increments_.distance() + change;
    return {hours, delta_.around(value, shared + own / static_cast<double>(increments_.units().size())),
            delta_.around(value, shared + own + between)};
  }

  [[nodiscard]] Forecast along_line(double hours) const {
    const Moments& moments = process_.moments;
    ForecastOrigin origin = last_observed();
    const bool from_last_readout =
        increments_.tested_at_condition() && process_time(hours, best_) >= origin.time * (1 - 1e-9);
    if (!from_last_readout) origin = {};
    const double origin_hours = std::pow(origin.time, 1 / increments_.time_exponent(best_));
    const auto gain = [&](Parameters at) {
      const Moments trial = process_at(at).moments;
      return trial.drift * (process_time(hours, at) - process_time(origin_hours, at)) +
             (from_last_readout || hours == 0 ? 0 : trial.offset);
    };
    const double ahead = std::max(0.0, process_time(hours, best_) - origin.time);
    const double own =
        square(moments.sigma) * ahead + square(moments.drift_spread * ahead) + 2 * square(moments.noise);
    const double shared = delta_.variance(gain) + 2 * square(moments.bench_noise) +
                          square(moments.bench_walk) * std::max(0.0, hours - origin_hours);
    // A unit that has aged quickly continues to do so. Its degradation so far and its further degradation are
    // therefore correlated, which adds this covariance term.
    const double persistent = 2 * square(moments.drift_spread) * ahead * origin.time;
    return forecast(hours, origin.degradation + gain(best_), shared, own, origin.variance + persistent);
  }

  [[nodiscard]] Forecast along_path(double hours) const {
    const PathPoint point = process_.path(hours);
    return forecast(hours, point.mean,
                    delta_.variance([&](Parameters at) { return process_at(at).path(hours).mean; }),
                    point.variance);
  }

  const ProcessFit& fit_;
  const Increments& increments_;
  const FitOptions& options_;
  Parameters best_;
  Process process_;
  Delta delta_;
  mutable std::deque<std::pair<std::vector<double>, Process>> cache_;
};

}  // namespace

Moments Moments::accelerated(double factor) const {
  return {drift * factor, sigma * std::sqrt(factor), drift_spread * factor, noise, bench_noise, bench_walk,
          offset};
}

std::map<std::string, Estimate> stress_effects(const Increments& increments, const Delta& delta) {
  std::map<std::string, Estimate> effects;
  for (std::size_t i = 0; i < increments.free_factors().size(); ++i)
    effects[increments.free_factors()[i].name] =
        delta.estimate([i](Parameters at) { return at[i]; }, Range::any);
  return effects;
}

std::optional<Warning> acceleration_problem(const Increments& increments,
                                            const std::map<std::string, Estimate>& effects) {
  for (const StressFactor& factor : increments.free_factors()) {
    const Estimate& estimate = effects.at(factor.name);
    const std::string found = fmt::format("the estimate is {:.2f} (95 % interval {:.2f} to {:.2f})",
                                          estimate.value, estimate.interval->lower, estimate.interval->upper);
    if (estimate.interval->upper < 0)
      return Warning{Code::negative_acceleration,
                     fmt::format("negative {}: higher stress ages these units more slowly, and {}",
                                 factor.words, found)};
    if (!(estimate.interval->lower >= 0))
      return Warning{Code::weak_acceleration,
                     fmt::format("the {} cannot be distinguished from zero: {}", factor.words, found)};
  }
  return std::nullopt;
}

std::string stress_problem(const Increments& increments, const std::map<std::string, Estimate>& effects) {
  return acceleration_problem(increments, effects).value_or(Warning{}).text;
}

Summary summarise(const ProcessFit& fit, const Increments& increments, const FitOptions& options) {
  return Summariser(fit, increments, options).summarise();
}

Summary summarise_likelihood(const ProcessFit& fit, const Increments& increments, const FitOptions& options) {
  Summary summary = summarise(fit, increments, options);
  summary.method = "maximum likelihood";
  summary.set_likelihood(fit.maximum.log_likelihood, fit.maximum.at.size());
  return summary;
}

void warn_of_measurement_error(Summary& summary, const Increments& increments, std::span<const double> free) {
  if (!increments.shows_measurement_error(free)) return;
  warn(summary, Code::measurement_error,
       "the readings have measurement error, which this model treats as degradation. Use the model "
       "wiener-mixed instead");
}

}  // namespace adtbench::analysis
