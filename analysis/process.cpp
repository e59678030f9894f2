#include "analysis/process.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/tools/roots.hpp>
#include <cmath>

namespace adtbench::analysis {
namespace {

constexpr double far_extrapolation = 6;  // as TM-21 allows
constexpr std::size_t few_units = 5;

double square(double value) { return value * value; }

double life_quantile(const Process& process, double distance, double probability) {
  const double typical = std::log(distance / process.moments.drift);
  const auto excess = [&](double log_hours) {
    return process.failure_probability(std::exp(log_hours)) - probability;
  };
  double reach = 0.5;
  while (!(excess(typical - reach) < 0 && excess(typical + reach) > 0)) {
    reach *= 2;
    if (reach > 32) return NAN;
  }
  const auto [low, high] = boost::math::tools::bisect(excess, typical - reach, typical + reach,
                                                      [](double a, double b) { return b - a < 1e-13; });
  return std::exp((low + high) / 2);
}

/// Carries the covariance of the parameters over to any function of them.
class Delta {
 public:
  struct Point {
    std::vector<double> at;
    Process process;
  };
  using Function = std::function<double(const Point&)>;

  explicit Delta(const ProcessFit& fit)
      : covariance_(fit.maximum.covariance),
        centre_{fit.maximum.at, fit.process(fit.maximum.at)},
        t_(quantile(boost::math::students_t(std::max(1.0, fit.degrees_of_freedom)), 0.975)) {
    for (std::size_t i = 0; i < covariance_.size(); ++i) {
      steps_.push_back(std::clamp(0.01 * std::sqrt(covariance_[i][i]), 1e-9, 1e-3));
      for (const double sign : {1, -1}) {
        std::vector<double> at = centre_.at;
        at[i] += sign * steps_[i];
        around_.push_back({at, fit.process(at)});
      }
    }
  }

  [[nodiscard]] const Process& process() const { return centre_.process; }

  /// A standard deviation has a corner at zero, where only a one-sided slope means anything.
  [[nodiscard]] double variance(const Function& function, bool one_sided = false) const {
    const double centre = function(centre_);
    std::vector<double> slope;
    slope.reserve(steps_.size());
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      const double above = function(around_[2 * i]);
      const double below = function(around_[2 * i + 1]);
      const double outward = above > below ? above - centre : centre - below;
      slope.push_back((one_sided ? outward : (above - below) / 2) / steps_[i]);
    }
    double sum = 0;
    for (std::size_t i = 0; i < slope.size(); ++i) {
      for (std::size_t j = 0; j < slope.size(); ++j) sum += slope[i] * covariance_[i][j] * slope[j];
    }
    return std::max(sum, 0.0);
  }

  [[nodiscard]] Estimate around(double value, double variance) const {
    if (covariance_.empty()) return {value};
    return {value, Interval{value - t_ * std::sqrt(variance), value + t_ * std::sqrt(variance)}};
  }

  [[nodiscard]] Estimate estimate(const Function& function, Parameter::Range range) const {
    const double value = function(centre_);
    if (covariance_.empty()) return {value};
    if (range == Parameter::Range::positive) {
      const double ratio =
          std::exp(t_ * std::sqrt(variance([&](const Point& point) { return std::log(function(point)); })));
      return {value, Interval{value / ratio, value * ratio}};
    }
    Estimate result = around(value, variance(function, range == Parameter::Range::not_negative));
    if (range == Parameter::Range::not_negative) {
      result.interval->lower = std::max(0.0, result.interval->lower);
      // The optimiser only ever comes near a maximum at zero.
      if (value < 1e-3 * result.interval->upper) result.value = 0;
    }
    return result;
  }

 private:
  const std::vector<std::vector<double>>& covariance_;
  Point centre_;
  double t_;
  std::vector<double> steps_;
  std::vector<Point> around_;
};

/// Where a forecast starts: the mean unit, and the variance between units.
struct Origin {
  double hours = 0;
  double degradation = 0;
  double variance = 0;
};

/// The units as last seen, each carried along the drift to the time of the latest.
Origin last_seen(const Increments& increments, std::span<const double> free, double drift) {
  const std::vector<double> hours = increments.hours(free);
  const double factor = increments.factor(free);
  std::vector<double> residuals;
  Origin origin;
  for (const auto& steps : increments.units()) {
    double age = 0;
    double degradation = 0;
    for (const auto& step : steps) {
      age += hours[step.history] / factor;
      degradation += step.degradation;
    }
    origin.hours = std::max(origin.hours, age);
    residuals.push_back(degradation - drift * age);
  }
  const auto count = static_cast<double>(residuals.size());
  double mean = 0;
  for (const double residual : residuals) mean += residual / count;
  for (const double residual : residuals)
    origin.variance += square(residual - mean) / std::max(1.0, count - 1);
  origin.degradation = mean + drift * origin.hours;
  return origin;
}

std::vector<Forecast> forecast(const Delta& delta, const Increments& increments, std::span<const double> free,
                               const FitOptions& options) {
  const Moments& moments = delta.process().moments;
  const double drift_variance = delta.variance([](const auto& point) { return point.process.moments.drift; });
  const Origin last = last_seen(increments, free, moments.drift);
  const double baseline = options.failure_level - increments.distance();
  std::vector<Forecast> result;
  for (const double hours : options.forecast_hours) {
    const Origin origin = increments.tested_at_condition() && hours >= last.hours ? last : Origin{};
    const double ahead = hours - origin.hours;
    const double value = baseline + origin.degradation + moments.drift * ahead;
    const double own =
        square(moments.sigma) * ahead + square(moments.drift_spread * ahead) + 2 * square(moments.noise);
    const double shared =
        drift_variance * square(ahead) + 2 * square(moments.bench_noise) + square(moments.bench_walk) * ahead;
    // A unit that has been fast stays fast, so its lead and its further gain add up in step.
    const double persistent = 2 * square(moments.drift_spread) * ahead * origin.hours;
    result.push_back({hours,
                      delta.around(value, shared + own / static_cast<double>(increments.units().size())),
                      delta.around(value, shared + own + origin.variance + persistent)});
  }
  return result;
}

std::string problem(const ProcessFit& fit, const Delta& delta, const Increments& increments,
                    const Summary& summary) {
  const std::size_t free = increments.free_names().size();
  const Estimate tested_drift = delta.estimate(
      [&](const auto& point) {
        return point.process.moments.drift / increments.factor({point.at.data(), free});
      },
      Parameter::Range::any);
  if (!(tested_drift.interval.value_or(Interval{tested_drift.value}).lower > 0)) {
    return "no measurable decay: the rate of degradation is not clearly above zero";
  }
  if (!fit.maximum.converged) return "the fit did not converge";
  for (const std::string& name : increments.free_names()) {
    const Estimate& estimate = summary.parameters.at(name);
    const std::string found = fmt::format("{} is {:.2f} (95 % interval {:.2f} to {:.2f})", name,
                                          estimate.value, estimate.interval->lower, estimate.interval->upper);
    if (estimate.interval->upper < 0) return "higher stress ages these units more slowly: " + found;
    if (estimate.interval->lower < 0) return "the effect of the stress cannot be told from none: " + found;
  }
  return "";
}

Lifetimes lifetimes(const Delta& delta, double distance) {
  const auto quantile = [&](double probability) {
    return delta.estimate(
        [&](const auto& point) { return life_quantile(point.process, distance, probability); },
        Parameter::Range::positive);
  };
  Lifetimes life{quantile(0.1), quantile(0.5)};
  if (delta.process().mean_life) {
    life.mean = delta.estimate([](const auto& point) { return point.process.mean_life.value_or(NAN); },
                               Parameter::Range::positive);
  }
  return life;
}

}  // namespace

Moments Moments::accelerated(double factor) const {
  return {drift * factor, sigma * std::sqrt(factor), drift_spread * factor, noise, bench_noise, bench_walk};
}

Summary summarise(const ProcessFit& fit, const Increments& increments, const FitOptions& options) {
  const Delta delta(fit);
  const std::span<const double> free(fit.maximum.at.data(), increments.free_names().size());
  Summary summary;
  summary.acceleration = increments.acceleration(free);
  summary.equivalent_hours =
      increments.total_hours(free) / increments.factor(free) / static_cast<double>(increments.units().size());
  for (std::size_t i = 0; i < free.size(); ++i) {
    summary.parameters[increments.free_names()[i]] =
        delta.estimate([i](const auto& point) { return point.at[i]; }, Parameter::Range::any);
  }
  const auto& parameters = delta.process().parameters;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    summary.parameters[parameters[i].name] = delta.estimate(
        [i](const auto& point) { return point.process.parameters[i].value; }, parameters[i].range);
  }
  summary.problem = problem(fit, delta, increments, summary);
  if (summary.problem.empty() || increments.tested_at_condition()) {
    summary.forecast = forecast(delta, increments, free, options);
  }
  if (!summary.problem.empty()) return summary;

  summary.life_hours = lifetimes(delta, increments.distance());
  summary.failure_probability = delta.process().failure_probability;
  if (!fit.maximum.identified) {
    summary.warnings.emplace_back(
        "the data cannot separate all of the parameters, so the intervals are rough");
  }
  if (increments.units().size() < few_units) {
    summary.warnings.push_back(
        fmt::format("too few units ({}) to show how units differ", increments.units().size()));
  }
  if (const double reach = summary.life_hours->b50.value / *summary.equivalent_hours;
      reach > far_extrapolation) {
    summary.warnings.push_back(
        fmt::format("far extrapolation: B50 is {:.0f} times the exposure so far", reach));
  }
  return summary;
}

void add_likelihood(Summary& summary, const Maximum& maximum) {
  summary.log_likelihood = maximum.log_likelihood;
  summary.aic = 2 * static_cast<double>(maximum.at.size()) - 2 * maximum.log_likelihood;
}

}  // namespace adtbench::analysis
