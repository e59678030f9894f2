#include "daemon/results/backtest.hpp"

#include <algorithm>

#include "analysis/numerics/parallel.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/equivalent_time.hpp"
#include "analysis/processes/mean_path.hpp"
#include "daemon/results/fit_message.hpp"
#include "daemon/results/fit_report.hpp"

namespace adtbench {
namespace {

using analysis::UnitPath;

constexpr const char* baseline = "tm21";
constexpr const char* no_change = "no-change";
constexpr const char* next_hotter = "next-hotter";

Measurements readings_until(Measurements measured, double until_hours) {
  for (auto* units : {&measured.units, &measured.monitoring}) {
    for (analysis::MeasuredUnit& unit : *units)
      std::erase_if(unit.measurements, [&](const auto& at) { return at.readout_hours > until_hours + 0.01; });
  }
  measured.units_if_powered.clear();
  measured.units_at_setpoints.clear();
  return measured;
}

/// The latest readout that at least half of the units have. If the units were read at different times,
/// readings within 1 % of the test duration count as one readout.
struct LastReadout {
  LastReadout(const std::vector<UnitPath>& units, analysis::Scale scale) {
    std::vector<double> ends;
    ends.reserve(units.size());
    for (const UnitPath& unit : units) ends.push_back(unit.observations.back().readout_hours);
    std::ranges::sort(ends);
    hours = ends[ends.size() / 2];
    std::vector<double> values;
    for (const UnitPath& unit : units) {
      const auto time_distance = [&](const analysis::Observation& at) {
        return std::abs(at.readout_hours - hours);
      };
      const auto nearest = std::ranges::min_element(unit.observations, {}, time_distance);
      if (time_distance(*nearest) > hours / 100) continue;
      values.push_back(value_of(nearest->degradation, scale));
      exposure = UnitPath{"", {unit.observations.begin(), nearest + 1}}.exposure();
    }
    mean = analysis::mean_of(values);
  }

  double hours = 0;
  double mean = 0;
  std::vector<analysis::Dwell> exposure;
};

void take_forecast(const v1::Fit& fit, v1::BacktestForecast& forecast) {
  if (!fit.forecast().empty()) *forecast.mutable_mean() = fit.forecast(0).mean();
  if (fit.forecast().empty())
    forecast.set_problem(fit.usable() || fit.warnings().empty() ? "the model does not forecast the mean"
                                                                : fit.warnings(0));
  if (fit.usable()) *forecast.mutable_life_hours() = fit.life_hours();
}

class Case {
 public:
  Case(const Dataset& early, const Dataset& whole, const analysis::Cohort& cohort, const FitRequest& request)
      : early_(early),
        request_(request),
        known_(units_of_group(early, early, cohort)),
        all_(units_of_group(whole, early, cohort)),
        before_(known_, request.scale()),
        last_(all_, request.scale()),
        target_{cohort.levels.size() == 1 ? cohort.levels[0] : main_stress(before_.exposure)} {
    const auto stays_at_constant_stress = [&](const analysis::Cohort& each) {
      return each.levels.size() == 1 && std::ranges::any_of(each.units, [&](std::size_t i) {
               return whole.units[i].name == all_[0].name;
             });
    };
    if (cohort.levels.size() == 1 && std::ranges::any_of(whole.cohorts, stays_at_constant_stress))
      target_.cohort = &cohort;
  }

  [[nodiscard]] bool reaches(double hours) const {
    return last_.hours >= hours && last_.hours > before_.hours;
  }

  [[nodiscard]] v1::BacktestCase run() const {
    v1::BacktestCase result;
    result.set_product(early_.product);
    describe(target_.condition, *result.mutable_condition());
    result.set_hours(last_.hours);
    result.set_observed(last_.mean);
    if (const auto observed = analysis::fit("kaplan-meier", all_, request_.options_at({}));
        observed.usable() && target_.cohort != nullptr)
      describe(*observed.life_hours, *result.mutable_observed_life_hours());
    add(baseline, *result.add_forecasts());
    result.add_forecasts()->set_model(no_change);
    result.mutable_forecasts(1)->mutable_mean()->set_value(before_.mean);
    for (const std::string& model : request_.models) {
      if (model != baseline) add(model, *result.add_forecasts());
    }
    return result;
  }

 private:
  static std::vector<UnitPath> units_of_group(const Dataset& from, const Dataset& early,
                                              const analysis::Cohort& cohort) {
    std::set<std::string_view> names;
    for (const std::size_t i : cohort.units) names.insert(early.units[i].name);
    std::vector<UnitPath> units;
    std::ranges::copy_if(from.units, std::back_inserter(units),
                         [&](const UnitPath& unit) { return names.contains(unit.name); });
    return units;
  }

  void add(const std::string& model, v1::BacktestForecast& forecast) const {
    forecast.set_model(model);
    FitRequest request = request_;
    analysis::Acceleration acceleration{request.options.activation_energy_ev.value_or(0)};
    // Under step stress, the exposure after the cut-off is converted to equivalent hours with the
    // acceleration that the model itself has fitted.
    if (target_.cohort == nullptr) {
      const analysis::Summary first =
          analysis::fit(model, early_.units, request.options_at(target_.condition));
      acceleration = first.acceleration;
      const auto known = [&](const analysis::Dwell& level) {
        return level.hours < 0.02 * last_.hours || bridges(acceleration, level.stress, target_.condition);
      };
      if (!first.usable()) return forecast.set_problem(first.problem);
      if (!std::ranges::all_of(stress_levels(last_.exposure), known))
        return forecast.set_problem(
            "the readings up to the cut-off time do not show the effect of a later stress");
    }
    request.options.forecast_hours = {equivalent_hours(last_.exposure, target_.condition, acceleration)};
    take_forecast(fit_at(early_, request, model, target_), forecast);
  }

  const Dataset& early_;
  const FitRequest& request_;
  std::vector<UnitPath> known_;
  std::vector<UnitPath> all_;
  LastReadout before_;
  LastReadout last_;
  Target target_;
};

using Series = std::vector<const analysis::Cohort*>;

/// Returns the series of groups at constant stress that differ only in temperature. Each series has at least
/// three groups, and begins with the coolest.
std::vector<Series> temperature_series(const Dataset& dataset) {
  std::vector<Series> all;
  for (const analysis::Cohort& cohort : dataset.cohorts) {
    if (cohort.levels.size() != 1 || !cohort.levels[0].temperature_c) continue;
    const auto series = std::ranges::find_if(all, [&](const Series& known) {
      analysis::Condition level = known[0]->levels[0];
      level.temperature_c = cohort.levels[0].temperature_c;
      return same_level(level, cohort.levels[0]);
    });
    (series == all.end() ? all.emplace_back() : *series).push_back(&cohort);
  }
  std::erase_if(all, [](const Series& series) { return series.size() < 3; });
  for (Series& series : all)
    std::ranges::sort(series, {}, [](const analysis::Cohort* each) { return each->levels; });
  return all;
}

std::vector<UnitPath> members_of(const Dataset& dataset, const analysis::Cohort& cohort) {
  std::vector<UnitPath> units;
  units.reserve(cohort.units.size());
  for (const std::size_t i : cohort.units) units.push_back(dataset.units[i]);
  return units;
}

v1::BacktestCase coolest_case(const Measurements& measured, const Dataset& whole, const Series& series,
                              FitRequest request) {
  const LastReadout last(members_of(whole, *series[0]), request.scale());
  v1::BacktestCase result;
  result.set_product(whole.product);
  describe(series[0]->levels[0], *result.mutable_condition());
  result.set_hours(last.hours);
  result.set_observed(last.mean);
  const std::vector<UnitPath> next = members_of(whole, *series[1]);
  result.add_forecasts()->set_model(next_hotter);
  result.mutable_forecasts(0)->mutable_mean()->set_value(
      value_of(analysis::MeanPath(aged_paths(next, {}, {})).at(duration(last.exposure)), request.scale()));

  std::set<std::string_view> names;
  for (const analysis::Cohort* cohort : std::span(series).subspan(1)) {
    for (const std::size_t i : cohort->units) names.insert(whole.units[i].name);
  }
  Measurements hotter{measured.product};
  std::ranges::copy_if(
      measured.units, std::back_inserter(hotter.units),
      [&](const analysis::MeasuredUnit& unit) { return unit.reference || names.contains(unit.name); });
  request.options.forecast_hours = {duration(last.exposure)};
  const Dataset known(hotter, request);
  for (const std::string& model : request.models) {
    v1::BacktestForecast& forecast = *result.add_forecasts();
    forecast.set_model(model);
    take_forecast(fit_at(known, request, model, {series[0]->levels[0], nullptr, true}), forecast);
  }
  return result;
}

v1::BacktestScore score(const v1::BacktestReport& report, int model) {
  std::vector<double> errors;
  std::vector<double> absolute_errors;
  std::vector<double> widths;
  std::vector<double> covered;
  double model_error = 0;
  double baseline_error = 0;
  for (const v1::BacktestCase& each : report.cases()) {
    if (!each.forecasts(model).has_mean()) continue;
    const v1::Estimate& mean = each.forecasts(model).mean();
    errors.push_back(mean.value() - each.observed());
    absolute_errors.push_back(std::abs(errors.back()));
    if (each.forecasts(0).has_mean()) {
      model_error += absolute_errors.back();
      baseline_error += std::abs(each.forecasts(0).mean().value() - each.observed());
    }
    if (!mean.has_lower() || !mean.has_upper()) continue;
    widths.push_back(mean.upper() - mean.lower());
    covered.push_back(mean.lower() <= each.observed() && each.observed() <= mean.upper() ? 1 : 0);
  }
  v1::BacktestScore result;
  result.set_model(report.cases(0).forecasts(model).model());
  result.set_cases(static_cast<std::uint32_t>(errors.size()));
  if (errors.empty()) return result;
  result.set_mean_error(analysis::mean_of(absolute_errors));
  result.set_bias(analysis::mean_of(errors));
  if (baseline_error > 0) result.set_ratio_to_baseline(model_error / baseline_error);
  if (baseline_error > 0 && report.cases(0).forecasts(0).model() == baseline)
    result.set_ratio_to_tm21(model_error / baseline_error);
  if (covered.empty()) return result;
  result.set_coverage(analysis::mean_of(covered));
  result.set_mean_width(analysis::mean_of(widths));
  return result;
}

using Cases = std::vector<std::optional<v1::BacktestCase>>;

v1::BacktestReport over_products(const FitInput& fit_input,
                                 const std::function<Cases(const Measurements&)>& cases_of) {
  std::vector<Cases> all(fit_input.products.size());
  analysis::in_parallel(all.size(), [&](std::size_t i) { all[i] = cases_of(fit_input.products[i]); });
  v1::BacktestReport report;
  for (Cases& cases : all) {
    for (std::optional<v1::BacktestCase>& each : cases) {
      if (each) *report.add_cases() = std::move(*each);
    }
  }
  for (int i = 0; !report.cases().empty() && i < report.cases(0).forecasts_size(); ++i)
    *report.add_scores() = score(report, i);
  return report;
}

}  // namespace

v1::BacktestReport backtest(const FitInput& fit_input, double until_hours, double min_hours) {
  v1::BacktestReport report = over_products(fit_input, [&](const Measurements& measured) {
    const Dataset whole(measured, fit_input.request);
    const Dataset early(readings_until(measured, until_hours), fit_input.request);
    Cases cases(early.cohorts.size());
    analysis::in_parallel(cases.size(), [&](std::size_t i) {
      if (const Case each(early, whole, early.cohorts[i], fit_input.request); each.reaches(min_hours))
        cases[i] = each.run();
    });
    return cases;
  });
  report.set_until_hours(until_hours);
  return report;
}

v1::BacktestReport backtest_without_coolest(const FitInput& fit_input, double min_hours) {
  return over_products(fit_input, [&](const Measurements& measured) {
    const Dataset whole(measured, fit_input.request);
    Cases cases;
    for (const Series& series : temperature_series(whole)) {
      if (LastReadout(members_of(whole, *series[0]), fit_input.request.scale()).hours >= min_hours)
        cases.emplace_back(coolest_case(measured, whole, series, fit_input.request));
    }
    return cases;
  });
}

}  // namespace adtbench
