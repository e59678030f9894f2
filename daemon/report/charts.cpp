#include "daemon/report/charts.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "analysis/data/rates.hpp"
#include "analysis/data/tested_stress.hpp"
#include "daemon/results/fit_message.hpp"
#include "daemon/results/fit_report.hpp"
#include "daemon/results/fit_wording.hpp"

namespace adtbench {
namespace {

using analysis::Acceleration;
using analysis::Cohort;
using analysis::Condition;
using analysis::Dwell;
using analysis::Summary;
using analysis::UnitPath;

constexpr int curve_points = 80;

/// Returns the fitted acceleration, or the given one if the fit failed. The acceleration of a failed fit may
/// be only noise.
Acceleration trusted_acceleration(const Summary& summary, const FitRequest& request) {
  return summary.usable() ? summary.acceleration : given_acceleration(request.options);
}

void add_reliability_curve(const Summary& summary, double horizon, v1::ConditionChart& chart) {
  if (summary.survival.empty() && !(summary.usable() && summary.failure_probability)) return;
  v1::ReliabilityCurve& curve = *chart.add_reliability();
  curve.set_model(summary.model);
  const auto add = [&](double hours, double reliability) {
    if (!std::isfinite(reliability)) return;
    curve.add_hours(hours);
    curve.add_reliability(std::clamp(reliability, 0.0, 1.0));
  };
  add(0, 1);
  for (const analysis::SurvivalPoint& point : summary.survival) {
    add(point.hours, *curve.reliability().rbegin());
    add(point.hours, point.reliability.value);
  }
  for (int i = 1; summary.survival.empty() && i <= 2 * curve_points; ++i) {
    const double hours = horizon * i / (2 * curve_points);
    add(hours, 1 - summary.failure_probability(hours));
  }
}

/// Widens the interval by an independent error, which is given as a half-width on the logarithmic scale. The
/// half-widths add in quadrature.
void widen(v1::Estimate& hours, double log_half_width) {
  const auto moved = [&](double end, double sign) {
    return hours.value() * std::exp(sign * std::hypot(std::log(end / hours.value()), log_half_width));
  };
  if (!(hours.value() > 0 && log_half_width > 0 && std::isfinite(log_half_width))) return;
  if (hours.has_lower()) hours.set_lower(moved(hours.lower(), -1));
  if (hours.has_upper()) hours.set_upper(moved(hours.upper(), 1));
}

/// Makes the plots of one condition.
class Plotter {
 public:
  Plotter(const Measurements& measured, const Dataset& dataset, const FitRequest& request,
          const Target& target, std::span<const Summary> summaries, v1::ConditionChart& chart)
      : measured_(measured),
        dataset_(dataset),
        request_(request),
        target_(target),
        summaries_(summaries),
        chart_(chart),
        acceleration_(trusted_acceleration(summaries[0], request)) {
    for (const Cohort& cohort : dataset.cohorts) {
      if (target.cohort != nullptr && target.cohort != &cohort) continue;
      cohorts_.push_back(&cohort);
      for (const Condition& level : cohort.levels)
        convertible_ = convertible_ && bridges(acceleration_, level, target.condition);
    }
  }

  void plot() {
    if (cohorts_.empty()) return;
    for (const Cohort* cohort : cohorts_) add_cohort(*cohort);
    double tested_hours = 0;
    for (const v1::Timeline& timeline : chart_.timelines())
      tested_hours = std::max(tested_hours, convertible_ ? *timeline.equivalent_hours().rbegin()
                                                         : *timeline.test_hours().rbegin());
    // The time axis extends far enough to show where the threshold is crossed. It is limited to 12 times the
    // tested time, so that the readings remain visible.
    const double life = summaries_[0].usable() ? summaries_[0].life_hours->typical().value : 0;
    const double horizon = std::clamp(1.25 * life, 1.05 * tested_hours, 12 * tested_hours);
    for (std::size_t i = 0; convertible_ && i < cohorts_.size(); ++i) {
      v1::Timeline& timeline = *chart_.mutable_timelines(static_cast<int>(i));
      const double factor = last_factors_[i];
      extend(timeline, (horizon - *timeline.equivalent_hours().rbegin()) / factor, factor);
    }
    if (summaries_[0].usable()) add_forecast(horizon);

    double longest = life;
    for (const Summary& summary : summaries_) {
      if (summary.usable())
        longest =
            std::max(longest, std::min(summary.life_hours->typical().value, life > 0 ? 3 * life : HUGE_VAL));
    }
    for (const Summary& summary : summaries_) add_reliability_curve(summary, 2 * longest, chart_);
    add_unit_lives();
  }

 private:
  [[nodiscard]] double equivalent(const std::vector<Dwell>& exposure) const {
    return equivalent_hours(exposure, target_.condition, acceleration_);
  }

  void extend(v1::Timeline& timeline, double hours, double factor) const {
    if (!(hours > 0 && std::isfinite(hours))) return;
    timeline.add_test_hours(*timeline.test_hours().rbegin() + hours);
    if (convertible_) timeline.add_equivalent_hours(*timeline.equivalent_hours().rbegin() + hours * factor);
  }

  const v1::Trajectory& add_trajectory(const UnitPath& unit) {
    v1::Trajectory& trajectory = *chart_.add_trajectories();
    trajectory.set_unit(unit.name);
    trajectory.set_timeline(chart_.timelines_size());
    double hours = 0;
    const auto add = [&](const analysis::Observation& at) {
      if (!trajectory.values().empty()) hours += equivalent(at.exposure);
      trajectory.add_test_hours(at.readout_hours);
      trajectory.add_values(value_of(at.degradation, request_.scale()));
      if (convertible_) trajectory.add_equivalent_hours(hours);
    };
    std::ranges::for_each(unit.observations, add);
    if (const auto& failure = unit.sudden_failure) {
      const analysis::FitOptions options = request_.options_at({});
      add({failure->readout_hours, options.scale == analysis::Scale::loss ? 1 : options.failure_level,
           failure->exposure});
    }
    return trajectory;
  }

  void add_cohort(const Cohort& cohort) {
    const UnitPath* longest = nullptr;
    const v1::Trajectory* path = nullptr;
    for (const std::size_t i : cohort.units) {
      const v1::Trajectory& trajectory = add_trajectory(dataset_.units[i]);
      if (path != nullptr && *trajectory.test_hours().rbegin() <= *path->test_hours().rbegin()) continue;
      longest = &dataset_.units[i];
      path = &trajectory;
    }
    v1::Timeline& timeline = *chart_.add_timelines();
    timeline.set_label(stress_text(cohort));
    *timeline.mutable_test_hours() = path->test_hours();
    *timeline.mutable_equivalent_hours() = path->equivalent_hours();
    last_factors_.push_back(
        equivalent({{1, cohort.levels.size() == 1 ? cohort.levels[0]
                                                  : main_stress(longest->observations.back().exposure)}}));

    const auto planned = measured_.planned.find(longest->name);
    if (planned == measured_.planned.end()) return;
    // Assume that the chambers keep the same offset from their setpoints as so far.
    const v1::Fit& headline = chart_.fits(0);
    const double excess = headline.setpoint_equivalent_hours() > 0
                              ? headline.equivalent_hours() / headline.setpoint_equivalent_hours()
                              : 1;
    for (const Dwell& dwell : planned->second) {
      // A step cannot be converted to equivalent hours if the effect of its stress has not been measured yet.
      if (!bridges(acceleration_, dwell.stress, planned->second[0].stress)) break;
      if (&dwell != planned->second.data()) last_factors_.back() = excess * equivalent({{1, dwell.stress}});
      extend(timeline, dwell.hours, last_factors_.back());
    }
  }

  void add_forecast(double horizon) {
    FitRequest dense = request_;
    dense.options.forecast_hours.clear();
    for (int i = 0; i <= curve_points; ++i)
      dense.options.forecast_hours.push_back(horizon * std::pow(static_cast<double>(i) / curve_points, 1.5));
    *chart_.mutable_forecast() = fit_at(dataset_, dense, request_.models[0], target_).forecast();
  }

  /// Fits the lifetime of each unit. The fit uses the acceleration of the headline model, so that the age of
  /// a unit is the same as in the plot. The intervals are then widened by the uncertainty of that
  /// acceleration.
  [[nodiscard]] v1::Fit fit_each_unit() const {
    const Summary& headline = summaries_[0];
    FitRequest request = request_;
    double squared_half_width = 0;
    const auto adopt = [&](const std::string& name, double Acceleration::*part,
                           std::optional<double>& option) {
      const auto estimate = headline.parameters.find(name);
      if (option || !headline.usable() || estimate == headline.parameters.end() || !estimate->second.interval)
        return;
      option = headline.acceleration.*part;
      Acceleration shifted = headline.acceleration;
      shifted.*part = estimate->second.interval->upper;
      const std::vector<Dwell> exposure = dataset_.units[cohorts_[0]->units[0]].exposure();
      squared_half_width += std::pow(
          std::log(equivalent_hours(exposure, target_.condition, shifted) / equivalent(exposure)), 2);
    };
    adopt("activation_energy_ev", &Acceleration::activation_energy_ev, request.options.activation_energy_ev);
    adopt("current_exponent", &Acceleration::current_exponent, request.options.current_exponent);
    adopt("humidity_exponent", &Acceleration::humidity_exponent, request.options.humidity_exponent);
    v1::Fit fit = fit_at(dataset_, request, "kalman", target_);
    for (v1::UnitLife& unit : *fit.mutable_unit_lives()) {
      if (unit.has_life_hours()) widen(*unit.mutable_life_hours(), std::sqrt(squared_half_width));
      if (unit.has_remaining_hours()) widen(*unit.mutable_remaining_hours(), std::sqrt(squared_half_width));
    }
    return fit;
  }

  void add_unit_lives() {
    const auto projects = [](const v1::Fit& fit) {
      return fit.usable() && std::ranges::any_of(fit.unit_lives(), [](const v1::UnitLife& unit) {
               return !unit.failed() && unit.has_life_hours();
             });
    };
    const auto found = std::ranges::find_if(chart_.fits(), projects);
    const v1::Fit fit = found != chart_.fits().end() ? *found : fit_each_unit();
    chart_.set_unit_life_model(fit.model());
    if (fit.usable()) *chart_.mutable_unit_lives() = fit.unit_lives();
  }

  const Measurements& measured_;
  const Dataset& dataset_;
  const FitRequest& request_;
  const Target& target_;
  std::span<const Summary> summaries_;
  v1::ConditionChart& chart_;
  Acceleration acceleration_;
  std::vector<const Cohort*> cohorts_;
  /// For each group, the acceleration factor at the end of its timeline.
  std::vector<double> last_factors_;
  /// Whether the headline model can convert every tested stress to equivalent hours at this condition.
  bool convertible_ = true;
};

void set_rate(const Condition& condition, const analysis::Estimate& per_hour, v1::Rate& rate) {
  describe(condition, *rate.mutable_condition());
  describe(mapped(per_hour, [](double value) { return 1000 * value; }), *rate.mutable_per_1000h());
}

v1::ArrheniusChart arrhenius(const Dataset& dataset, const FitRequest& request, const Target& first,
                             Summary summary) {
  v1::ArrheniusChart chart;
  if (!first.condition.temperature_c || dataset.cohorts.empty()) return chart;
  if (first.cohort != nullptr && dataset.cohorts.size() > 1 && summary.cohorts.empty())
    summary = analysis::fit(request.models[0], dataset.units, request.options_at(first.condition));
  const Acceleration acceleration = trusted_acceleration(summary, request);
  const auto at = [&](double temperature_c) {
    return Condition{temperature_c, first.condition.current_ma, first.condition.humidity_pct};
  };
  std::pair ends(*first.condition.temperature_c, *first.condition.temperature_c);
  for (const auto& [level, per_hour] : observed_rates(dataset.units, dataset.cohorts, acceleration)) {
    if (!level.temperature_c) continue;
    const double celsius = *level.temperature_c;
    ends = {std::min(ends.first, celsius), std::max(ends.second, celsius)};
    const double factor = acceleration_factor(level, at(celsius), acceleration);
    set_rate(bridges(acceleration, level, at(celsius)) ? at(celsius) : level,
             mapped(per_hour, [&](double value) { return value / factor; }), *chart.add_observed());
  }
  const double rate = pooled_rate(dataset.units, first.condition, acceleration);
  if (acceleration.activation_energy_ev == 0 || !(rate > 0)) return chart;
  for (const double celsius : {ends.first, ends.second})
    set_rate(at(celsius), {rate * acceleration_factor(at(celsius), first.condition, acceleration)},
             *chart.add_line());
  const auto estimated = summary.parameters.find("activation_energy_ev");
  describe(estimated != summary.parameters.end() ? estimated->second
                                                 : analysis::Estimate{acceleration.activation_energy_ev},
           *chart.mutable_activation_energy_ev());
  return chart;
}

v1::CohortChart cohort_chart(const Dataset& dataset, const FitRequest& request,
                             const std::vector<Target>& targets) {
  v1::CohortChart chart;
  // Use the first condition that has a result, because the data may not allow an extrapolation to the use
  // condition.
  for (const Target& target : targets) {
    const Summary summary =
        dataset.joint_fit().summary(request.options_at(target.condition), target.cohort != nullptr);
    if (summary.cohorts.empty()) continue;
    describe(target.condition, *chart.mutable_condition());
    const auto value = [&](double degradation) { return value_of(degradation, request.scale()); };
    for (const analysis::CohortFit& cohort : summary.cohorts) {
      v1::CohortSeries& series = *chart.add_cohorts();
      series.set_label(stress_text({cohort.levels}));
      for (const analysis::CohortPoint& at : cohort.points) {
        v1::CohortPoint& point = *series.add_points();
        point.set_equivalent_hours(at.hours);
        point.set_observed(value(at.observed));
        describe(mapped(at.fitted, value), *point.mutable_fitted());
      }
    }
    break;
  }
  return chart;
}

}  // namespace

v1::Charts make_charts(const Measurements& measured, const FitRequest& request) {
  const Dataset dataset(measured, request);
  v1::FitReport report;
  std::vector<Summary> summaries;
  add_fits(dataset, request, report, &summaries);
  const std::vector<Target> targets = targets_of(dataset, request);
  const std::size_t models = request.models.size();

  v1::Charts charts;
  charts.set_relative(request.relative());
  for (std::size_t i = 0; i < targets.size(); ++i) {
    v1::ConditionChart& chart = *charts.add_conditions();
    for (std::size_t j = 0; j < models; ++j)
      *chart.add_fits() = report.fits(static_cast<int>(i * models + j));
    chart.set_title(condition_text(chart.fits(0)));
    if (i == 0 || targets[i].cohort != nullptr)
      Plotter(measured, dataset, request, targets[i], std::span(summaries).subspan(i * models, models), chart)
          .plot();
  }
  *charts.mutable_arrhenius() = arrhenius(dataset, request, targets[0], summaries[0]);
  *charts.mutable_cohort_chart() = cohort_chart(dataset, request, targets);
  return charts;
}

}  // namespace adtbench
