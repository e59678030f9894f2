#include "analysis/processes/equivalent_time.hpp"

#include <algorithm>
#include <utility>

#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/linear_process.hpp"

namespace adtbench::analysis {
namespace {

/// Returns the paths with fewer readings. The acceleration depends only on the overall shape of a path, and a
/// few dozen readings are enough to show that shape.
std::vector<UnitPath> thinned(const std::vector<UnitPath>& units) {
  constexpr std::size_t max_readings = 80;
  std::vector<UnitPath> result;
  for (const UnitPath& unit : units) {
    const std::size_t stride = unit.observations.size() / max_readings + 1;
    result.push_back({unit.name});
    std::vector<Dwell> pending_exposure;
    for (std::size_t i = 0; i < unit.observations.size(); ++i) {
      const Observation& at = unit.observations[i];
      if (!std::isfinite(at.degradation))
        throw Unusable(Code::bad_value, "unit " + unit.name + " has a reading that is not a number");
      pending_exposure.insert(pending_exposure.end(), at.exposure.begin(), at.exposure.end());
      if (i % stride == 0)
        result.back().observations.push_back(
            {at.readout_hours, at.degradation, std::exchange(pending_exposure, {})});
    }
  }
  return result;
}

/// Returns the parameters, shifted by one standard error in the direction that changes the equivalent age of
/// the units most.
std::vector<double> shifted_along_age(const Maximum& maximum, const Increments& increments) {
  constexpr double step = 1e-4;
  const std::size_t count = increments.free_factors().size();
  std::vector<double> slope(count);
  std::vector<double> direction(count);
  for (std::size_t i = 0; i < count; ++i) {
    std::vector<double> at = maximum.at;
    at[i] += step;
    slope[i] = std::log(increments.mean_age(at) / increments.mean_age(maximum.at)) / step;
    for (std::size_t j = 0; j < count; ++j) direction[j] += maximum.covariance[j][i] * slope[i];
  }
  double variance = 1e-30;
  for (std::size_t i = 0; i < count; ++i) variance += slope[i] * direction[i];
  std::vector<double> at = maximum.at;
  for (std::size_t i = 0; i < count; ++i) at[i] += direction[i] / std::sqrt(variance);
  return at;
}

void add_in_quadrature(Estimate& estimate, double half_width) {
  if (!estimate.interval) return;
  estimate.interval = {estimate.value - std::hypot(estimate.value - estimate.interval->lower, half_width),
                       estimate.value + std::hypot(estimate.interval->upper - estimate.value, half_width)};
}

}  // namespace

EquivalentTime::EquivalentTime(const std::vector<UnitPath>& units, const FitOptions& options, TimeScale time)
    : condition_(options.condition) {
  const std::vector<UnitPath> thinned_units = thinned(units);
  const Increments plain(thinned_units, options);
  best_ = plain.acceleration(plain.free_start());
  if (plain.free_factors().empty()) return;

  const Increments increments(thinned_units, options, time);
  const LinearProcess linear(increments, {.drift_spread = true, .noise = true, .bench = true});
  const Maximum maximum = linear.maximise();
  if (!maximum.converged) throw Unusable(Code::not_converged, "the fit of the acceleration did not converge");
  effects_ = stress_effects(increments, Delta(maximum, linear.degrees_of_freedom()));
  if (const std::optional<Warning> problem = acceleration_problem(increments, effects_))
    throw Unusable(problem->code, problem->text);
  best_ = increments.acceleration(maximum.at);
  shifted_ = increments.acceleration(shifted_along_age(maximum, increments));
  standard_errors_ = t_95(linear.degrees_of_freedom());
}

std::vector<Path> EquivalentTime::paths(const std::vector<UnitPath>& units) const {
  return equivalent_paths(units, condition_, best_);
}

Summary EquivalentTime::fit(const std::vector<UnitPath>& units, const Fit& model) {
  const auto fit_with = [&](const Acceleration& acceleration) {
    const std::vector<Path> all = aged_paths(units, condition_, acceleration);
    Summary summary = model(all);
    summary.equivalent_hours = mean_age(all);
    return summary;
  };
  const auto typical = [](const Summary& summary) {
    const Lifetimes life = summary.life_hours.value_or(Lifetimes{});
    return life.b50 || life.b10 ? life.typical().value : NAN;
  };
  Summary summary = fit_with(best_);
  if (shifted_) {
    const Summary other = fit_with(*shifted_);
    double ratio = typical(other) / typical(summary);
    if (!std::isfinite(std::log(ratio))) ratio = *other.equivalent_hours / *summary.equivalent_hours;
    log_half_width_ = standard_errors_ * std::abs(std::log(ratio));
    for (Forecast& at : summary.forecast) {
      const auto same = std::ranges::find(other.forecast, at.hours, &Forecast::hours);
      if (same == other.forecast.end()) continue;
      for (Estimate* estimate : {&at.unit, &at.mean})
        add_in_quadrature(*estimate, standard_errors_ * (same->mean.value - at.mean.value));
    }
  }
  annotate(summary);
  return summary;
}

void EquivalentTime::annotate(Summary& summary) const {
  summary.acceleration = best_;
  if (!shifted_) return;
  summary.parameters.insert(effects_.begin(), effects_.end());
  summary.method += ", with the acceleration from a mixed Wiener fit";
  std::vector<Lifetimes*> all;
  if (summary.life_hours) all.push_back(&*summary.life_hours);
  for (auto& other : summary.other_life_hours) all.push_back(&other.second);
  for (Lifetimes* life : all) {
    for (auto* hours : {&life->b10, &life->b50, &life->mean}) widen(*hours, log_half_width_);
  }
  for (UnitLife& unit : summary.unit_lives) widen(unit.life_hours, log_half_width_);
}

std::vector<Path> equivalent_paths(const std::vector<UnitPath>& units, const Condition& condition,
                                   const Acceleration& acceleration) {
  std::vector<Path> paths;
  for (const UnitPath& unit : units) {
    Path& path = paths.emplace_back(Path{unit.name});
    double age = 0;
    for (const Observation& at : unit.observations) {
      age += equivalent_hours(at.exposure, condition, acceleration);
      if (!path.hours.empty() && !(age > path.hours.back())) continue;
      path.hours.push_back(age);
      path.degradation.push_back(at.degradation);
      path.observations.push_back(&at);
    }
  }
  return paths;
}

std::vector<Path> aged_paths(const std::vector<UnitPath>& units, const Condition& condition,
                             const Acceleration& acceleration) {
  std::vector<Path> paths = equivalent_paths(units, condition, acceleration);
  std::erase_if(paths, [](const Path& path) { return path.hours.size() < 2; });
  return paths;
}

double mean_age(const std::vector<Path>& paths) {
  double sum = 0;
  for (const Path& path : paths) sum += path.hours.back();
  return sum / static_cast<double>(paths.size());
}

UnitLife observed_life(const Path& path, double level) {
  UnitLife life{path.name, path.hours.back()};
  for (std::size_t i = 1; i < path.hours.size(); ++i) {
    // A reading exactly at the threshold has failed, however the two were rounded.
    if (path.degradation[i] < level - 1e-12 * std::abs(level)) continue;
    const double share = (level - path.degradation[i - 1]) / (path.degradation[i] - path.degradation[i - 1]);
    life.failed_between = {path.hours[i - 1], path.hours[i]};
    life.life_hours = {std::lerp(path.hours[i - 1], path.hours[i], share > 0 && share < 1 ? share : 1),
                       life.failed_between};
    break;
  }
  return life;
}

void widen(std::optional<Estimate>& hours, double log_half_width) {
  if (!hours || !hours->interval) return;
  Interval& interval = *hours->interval;
  interval = {hours->value / std::exp(std::hypot(std::log(hours->value / interval.lower), log_half_width)),
              hours->value * std::exp(std::hypot(std::log(interval.upper / hours->value), log_half_width))};
}

}  // namespace adtbench::analysis
