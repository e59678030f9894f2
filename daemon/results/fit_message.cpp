#include "daemon/results/fit_message.hpp"

#include <algorithm>
#include <cmath>

namespace adtbench {
namespace {

using analysis::Estimate;

void set(v1::Estimate* message, const Estimate& estimate) { describe(estimate, *message); }

void set(v1::Lifetimes* message, const analysis::Lifetimes& life) { describe(life, *message); }

void set(v1::UnitLife* message, const analysis::UnitLife& unit) {
  message->set_unit(unit.unit);
  message->set_age_hours(unit.age_hours);
  message->set_failed(unit.failed_between.has_value());
  if (!unit.life_hours) return;
  set(message->mutable_life_hours(), *unit.life_hours);
  set(message->mutable_remaining_hours(), mapped(*unit.life_hours, [&](double hours) {
        return unit.failed_between ? 0 : std::max(0.0, hours - unit.age_hours);
      }));
}

void set(v1::SurvivalPoint* message, const analysis::SurvivalPoint& point) {
  message->set_hours(point.hours);
  set(message->mutable_reliability(), point.reliability);
  if (point.standard_error) message->set_standard_error(*point.standard_error);
  if (!point.box) return;
  message->set_box_lower(point.box->lower);
  message->set_box_upper(point.box->upper);
}

void set(v1::Score* message, const analysis::Score& score) {
  message->set_data(score.data);
  message->set_predictor(score.predictor);
  message->set_rmse(score.rmse);
  if (score.relative_error) message->set_relative_error(*score.relative_error);
  if (score.r_squared) message->set_r_squared(*score.r_squared);
  if (score.correlation) message->set_correlation(*score.correlation);
}

}  // namespace

void describe(const analysis::Lifetimes& life, v1::Lifetimes& message) {
  if (life.b10) set(message.mutable_b10(), *life.b10);
  if (life.b50) set(message.mutable_b50(), *life.b50);
  if (life.mean) set(message.mutable_mean(), *life.mean);
}

analysis::Lifetimes lifetimes_of(const v1::Lifetimes& message) {
  const auto read = [](bool present, const v1::Estimate& hours) -> std::optional<Estimate> {
    if (!present) return std::nullopt;
    const analysis::Interval interval{hours.lower(), hours.has_upper() ? hours.upper() : HUGE_VAL};
    return Estimate{hours.value(), hours.has_lower() ? std::optional(interval) : std::nullopt};
  };
  return {read(message.has_b10(), message.b10()), read(message.has_b50(), message.b50()),
          read(message.has_mean(), message.mean())};
}

void describe(const Estimate& estimate, v1::Estimate& message) {
  message.set_value(estimate.value);
  if (!estimate.interval) return;
  if (std::isfinite(estimate.interval->lower)) message.set_lower(estimate.interval->lower);
  if (std::isfinite(estimate.interval->upper)) message.set_upper(estimate.interval->upper);
}

void describe(const analysis::Condition& condition, v1::Condition& message) {
  if (condition.temperature_c) message.set_temperature_c(*condition.temperature_c);
  if (condition.current_ma) message.set_current_ma(*condition.current_ma);
  if (condition.humidity_pct) message.set_humidity_pct(*condition.humidity_pct);
}

void add_warning(const analysis::Warning& warning, v1::Fit& fit) {
  fit.add_warnings(warning.text);
  fit.add_warning_codes(std::string(name_of(warning.code)));
  if (is_serious(warning.code)) fit.add_serious_codes(std::string(name_of(warning.code)));
}

bool has_code(const v1::Fit& fit, analysis::Code code) {
  return std::ranges::count(fit.warning_codes(), name_of(code)) > 0;
}

void describe(const analysis::Summary& summary, analysis::Scale scale, v1::Fit& fit) {
  fit.set_model(summary.model);
  fit.set_method(summary.method);
  fit.set_statement(summary.statement);
  fit.set_usable(summary.usable());
  fit.set_units(summary.units);
  if (!summary.problem.empty()) add_warning({summary.problem_code, summary.problem}, fit);
  std::vector<analysis::Warning> warnings = warnings_of(summary);
  std::ranges::stable_partition(warnings, analysis::is_serious, &analysis::Warning::code);
  for (const analysis::Warning& warning : warnings) add_warning(warning, fit);
  describe(summary.condition, *fit.mutable_condition());
  for (const auto& [name, estimate] : summary.parameters) set(&(*fit.mutable_parameters())[name], estimate);
  if (summary.life_hours) set(fit.mutable_life_hours(), *summary.life_hours);
  for (const auto& [name, life] : summary.other_life_hours)
    set(&(*fit.mutable_other_life_hours())[name], life);
  const auto value = [scale](double degradation) {
    return is_relative(scale) ? std::max(0.0, value_of(degradation, scale)) : value_of(degradation, scale);
  };
  for (const analysis::Forecast& at : summary.forecast) {
    v1::Forecast& forecast = *fit.add_forecast();
    forecast.set_hours(at.hours);
    set(forecast.mutable_mean(), mapped(at.mean, value));
    set(forecast.mutable_unit(), mapped(at.unit, value));
  }
  for (const analysis::UnitLife& unit : summary.unit_lives) set(fit.add_unit_lives(), unit);
  for (const analysis::SurvivalPoint& point : summary.survival) set(fit.add_survival(), point);
  for (const analysis::Score& score : summary.scores) set(fit.add_scores(), score);
  for (const analysis::JunctionPoint& point : summary.junction) {
    v1::JunctionPoint& message = *fit.add_junction();
    message.set_hours(point.hours);
    set(message.mutable_temperature_c(), point.temperature_c);
  }
  if (summary.log_likelihood) fit.set_log_likelihood(*summary.log_likelihood);
  if (summary.aic) fit.set_aic(*summary.aic);
  if (summary.equivalent_hours) fit.set_equivalent_hours(*summary.equivalent_hours);
}

}  // namespace adtbench
