#include "daemon/fitting/fit_report.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace adtbench {
namespace {

using analysis::Condition;
using analysis::Estimate;
using analysis::Summary;
using analysis::UnitPath;

void set(v1::Estimate& message, const Estimate& estimate) {
  message.set_value(estimate.value);
  if (!estimate.interval) return;
  message.set_lower(estimate.interval->lower);
  message.set_upper(estimate.interval->upper);
}

Estimate on_scale(Estimate degradation, Dataset::Scale scale) {
  if (scale == Dataset::Scale::degradation) return degradation;
  const auto fraction = [&](double x) {
    return scale == Dataset::Scale::falling_fraction ? std::max(0.0, 1 - x) : 1 + x;
  };
  degradation.value = fraction(degradation.value);
  if (auto& interval = degradation.interval) {
    const double a = fraction(interval->lower);
    const double b = fraction(interval->upper);
    interval = {std::min(a, b), std::max(a, b)};
  }
  return degradation;
}

double failure_level(double threshold, Dataset::Scale scale) {
  if (scale == Dataset::Scale::degradation) return threshold;
  return scale == Dataset::Scale::falling_fraction ? 1 - threshold : threshold - 1;
}

void describe(const Summary& summary, const Dataset& dataset, v1::Fit& fit) {
  fit.set_model(summary.model);
  fit.set_method(summary.method);
  fit.set_usable(summary.usable());
  fit.set_units(summary.units);
  fit.set_product(dataset.product);
  if (!summary.problem.empty()) fit.add_warnings(summary.problem);
  for (const std::string& warning : summary.warnings) fit.add_warnings(warning);
  for (const std::string& warning : dataset.warnings) fit.add_warnings(warning);
  v1::Condition& condition = *fit.mutable_condition();
  if (summary.condition.temperature_c) condition.set_temperature_c(*summary.condition.temperature_c);
  if (summary.condition.current_ma) condition.set_current_ma(*summary.condition.current_ma);
  for (const auto& [name, estimate] : summary.parameters) set((*fit.mutable_parameters())[name], estimate);
  if (const auto& life = summary.life_hours) {
    set(*fit.mutable_life_hours()->mutable_b10(), life->b10);
    set(*fit.mutable_life_hours()->mutable_b50(), life->b50);
    if (life->mean) set(*fit.mutable_life_hours()->mutable_mean(), *life->mean);
  }
  for (const analysis::Forecast& at : summary.forecast) {
    v1::Forecast& forecast = *fit.add_forecast();
    forecast.set_hours(at.hours);
    set(*forecast.mutable_mean(), on_scale(at.mean, dataset.scale));
    set(*forecast.mutable_unit(), on_scale(at.unit, dataset.scale));
  }
  if (summary.log_likelihood) fit.set_log_likelihood(*summary.log_likelihood);
  if (summary.aic) fit.set_aic(*summary.aic);
  if (summary.equivalent_hours) fit.set_equivalent_hours(*summary.equivalent_hours);
}

void widen(Estimate& estimate, const Estimate& other) {
  if (!estimate.interval || !other.interval) return;
  estimate.interval = {std::min(estimate.interval->lower, other.interval->lower),
                       std::max(estimate.interval->upper, other.interval->upper)};
}

void add_bounds(Summary& dark, const Summary& lit, double uncertain_hours, v1::Fit& fit) {
  if (!dark.usable()) return;
  std::string warning =
      fmt::format("whether the units aged is unknown for {:.1f} h of outages", uncertain_hours);
  if (lit.usable()) {
    analysis::Lifetimes& life = *dark.life_hours;
    widen(life.b10, lit.life_hours->b10);
    widen(life.b50, lit.life_hours->b50);
    if (life.mean && lit.life_hours->mean) widen(*life.mean, *lit.life_hours->mean);
    fit.mutable_exposure_bounds()->set_uncertain_hours(uncertain_hours);
    fit.mutable_exposure_bounds()->set_b50_hours_if_dark(life.b50.value);
    fit.mutable_exposure_bounds()->set_b50_hours_if_lit(lit.life_hours->b50.value);
    warning += fmt::format(": B50 is {:.0f} h if not, and {:.0f} h if so", life.b50.value,
                           lit.life_hours->b50.value);
  }
  dark.warnings.push_back(warning);
}

std::vector<UnitPath> chosen(const std::vector<UnitPath>& units, const std::vector<std::size_t>& indices) {
  if (indices.empty()) return units;
  std::vector<UnitPath> some;
  some.reserve(indices.size());
  for (const std::size_t index : indices) some.push_back(units[index]);
  return some;
}

double mean_equivalent_hours(const std::vector<UnitPath>& units, const Summary& summary) {
  double sum = 0;
  double count = 0;
  for (const UnitPath& unit : units) {
    count += unit.observations.size() > 1 ? 1 : 0;
    for (std::size_t i = 1; i < unit.observations.size(); ++i) {
      sum +=
          analysis::equivalent_hours(unit.observations[i].exposure, summary.condition, summary.acceleration);
    }
  }
  return sum / count;
}

void add_fit(const Dataset& dataset, const FitRequest& request, const std::string& model,
             const TestedCondition& at, v1::Fit& fit) {
  // Units that knew one condition are fitted as they are, with no acceleration.
  const analysis::FitOptions options{
      failure_level(request.threshold, dataset.scale), at.units.empty() ? at.condition : Condition{},
      request.activation_energy_ev, request.current_exponent, request.forecast_hours};
  Summary summary = analysis::fit(model, chosen(dataset.units, at.units), options);
  summary.condition = at.condition;
  if (!dataset.units_if_lit.empty()) {
    add_bounds(summary, analysis::fit(model, chosen(dataset.units_if_lit, at.units), options),
               dataset.uncertain_hours, fit);
  }
  if (summary.usable() && summary.acceleration.activation_energy_ev != 0 &&
      !dataset.units_at_setpoints.empty()) {
    fit.set_setpoint_equivalent_hours(
        mean_equivalent_hours(chosen(dataset.units_at_setpoints, at.units), summary));
  }
  describe(summary, dataset, fit);
}

/// A part of the use condition that is not given is the tested one, if there is only one.
Condition completed(Condition use, const std::vector<TestedCondition>& tested) {
  for (const auto part : {&Condition::temperature_c, &Condition::current_ma}) {
    const auto agrees = [&](const TestedCondition& each) {
      return each.condition.*part == tested.front().condition.*part;
    };
    if (!(use.*part) && !tested.empty() && std::ranges::all_of(tested, agrees))
      use.*part = tested.front().condition.*part;
  }
  return use;
}

}  // namespace

void add_fits(const Dataset& dataset, const FitRequest& request, v1::FitReport& report) {
  const bool has_use = request.use.temperature_c || request.use.current_ma;
  if (has_use || dataset.tested.empty()) {
    for (const std::string& model : request.models) {
      v1::Fit& fit = *report.add_fits();
      add_fit(dataset, request, model, {completed(request.use, dataset.tested)}, fit);
      fit.set_use_condition(has_use);
    }
  }
  if (has_use && request.only_use) return;
  for (const TestedCondition& tested : dataset.tested) {
    for (const std::string& model : request.models)
      add_fit(dataset, request, model, tested, *report.add_fits());
  }
}

}  // namespace adtbench
