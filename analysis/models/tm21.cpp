#include "analysis/models/tm21.hpp"

#include <fmt/core.h>

#include "analysis/data/cohorts.hpp"
#include "analysis/models/tm21_projection.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

using tm21::Edition;
using tm21::Projection;

constexpr double shortest_test_hours = 5952;
constexpr int fewest_units = 10;

/// Formats the hours with three significant digits, as the standard reports them.
std::string format_hours(double hours) {
  const double unit = std::pow(10, std::max(0.0, std::floor(std::log10(hours)) - 2));
  std::string digits = fmt::format("{:.0f}", std::round(hours / unit) * unit);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  return digits;
}

Projection projection_at_condition(const std::vector<UnitPath>& units, const FitOptions& options,
                                   Edition edition) {
  const std::vector<Cohort> cohorts =
      constant_stress_cohorts(units, "TM-21 is defined for constant stress only");
  const Condition& use = options.condition;
  const Condition& first = cohorts[0].levels[0];
  if ((use.temperature_c && !first.temperature_c) || (use.current_ma && !first.current_ma))
    throw Unusable(Code::unknown_stress, "the test's temperature or current is not known");
  std::vector<Projection> tested;
  for (const Cohort& cohort : cohorts) {
    if (use.humidity_pct &&
        !same_level({.humidity_pct = use.humidity_pct}, {.humidity_pct = cohort.levels[0].humidity_pct}))
      continue;
    // Any stress that the user did not specify must be the same in all groups.
    Condition filled = cohort.levels[0];
    for (const auto part : condition_parts) {
      if (use.*part) filled.*part = first.*part;
    }
    if (!same_level(filled, first))
      throw Unusable(
          Code::unknown_stress,
          "the test ran at several conditions: give every stress of the condition that you want reported");
    std::vector<const UnitPath*> members;
    members.reserve(cohort.units.size());
    for (const std::size_t i : cohort.units) members.push_back(&units[i]);
    tested.push_back(tm21::project(members, options, edition));
    tested.back().condition = cohort.levels[0];
  }
  if (tested.empty()) throw Unusable(Code::outside_standard, "TM-21 does not interpolate humidity");
  return tm21::interpolate(std::move(tested), use, edition);
}

class Report {
 public:
  Report(Projection projection, const FitOptions& options)
      : projection_(std::move(projection)), options_(options) {}

  [[nodiscard]] Summary summary() const {
    Summary summary{.method = "least squares",
                    .warnings = projection_.warnings,
                    .equivalent_hours = projection_.hours,
                    .units = projection_.units,
                    .warning_codes = projection_.warning_codes};
    summary.parameters = {{"alpha", with_interval(projection_.alpha, projection_.alpha_variance)},
                          {"b", mapped(with_interval(projection_.log_b, projection_.log_b_variance),
                                       [](double x) { return std::exp(x); })}};
    if (projection_.activation_energy_ev)
      summary.parameters["activation_energy_ev"] = {*projection_.activation_energy_ev};
    if (projection_.log_likelihood) summary.set_likelihood(*projection_.log_likelihood, 3);
    for (const double hours : options_.forecast_hours) {
      const auto degradation = [&](double variance) {
        return mapped(with_interval(projection_.log_b - projection_.alpha * hours,
                                    line_variance(hours) + projection_.residual_variance + variance),
                      [](double x) { return -std::expm1(x); });
      };
      summary.forecast.push_back(
          {hours, degradation(0),
           degradation(projection_.unit_variance * square(std::max(1.0, hours / projection_.hours)))});
    }
    add_life(summary);
    return summary;
  }

 private:
  [[nodiscard]] Estimate with_interval(double value, double variance) const {
    if (projection_.degrees_of_freedom == 0) return {value};
    const double half_width = t_95(projection_.degrees_of_freedom) * std::sqrt(std::max(0.0, variance));
    return {value, Interval{value - half_width, value + half_width}};
  }

  [[nodiscard]] double line_variance(double hours) const {
    return projection_.log_b_variance - 2 * hours * projection_.covariance +
           square(hours) * projection_.alpha_variance;
  }

  /// The lifetime, with its interval by Fieller's theorem. The interval consists of the times at which the
  /// confidence band of the line contains the threshold.
  [[nodiscard]] Estimate life(double drop) const {
    if (projection_.degrees_of_freedom == 0) return {drop / projection_.alpha};
    const double t_squared = square(t_95(projection_.degrees_of_freedom));
    const double a = square(projection_.alpha) - t_squared * projection_.alpha_variance;
    const double b = drop * projection_.alpha - t_squared * projection_.covariance;
    const double c = square(drop) - t_squared * projection_.log_b_variance;
    const double root = std::sqrt(std::max(0.0, b * b - a * c));
    return {drop / projection_.alpha,
            Interval{c > 0 ? c / (b + root) : 0, a > 0 ? (b + root) / a : HUGE_VAL}};
  }

  void add_life(Summary& summary) const {
    const double level = 1 - options_.failure_level;
    const double drop = projection_.log_b - std::log(level);
    const double cap = (projection_.units >= 20 ? 6 : 5.5) * projection_.hours;
    const bool standard = projection_.hours >= shortest_test_hours && projection_.units >= fewest_units;
    if (!standard) {
      warn(summary, Code::outside_standard,
           fmt::format("outside the standard, which needs 10 units and 6000 h: this test has a sample size "
                       "of {} and ran for {:g} h",
                       projection_.units, projection_.hours));
    }
    if (drop <= 0 || (projection_.alpha <= 0 && !standard)) {
      summary.refuse(drop <= 0 ? Code::past_threshold : Code::no_decay,
                     drop <= 0 ? "the fitted curve starts beyond the failure threshold"
                               : "no measurable decay: α is not above zero");
      return;
    }
    const Estimate hours = projection_.alpha > 0 ? life(drop) : Estimate{cap};
    summary.life_hours = {.b50 = hours};
    if (projection_.alpha <= 0) {
      warn(summary, Code::no_decay,
           "no measurable decay: α is not above zero, so the reported lifetime is the standard's cap");
    } else if (hours.interval && std::isinf(hours.interval->upper)) {
      warn(summary, Code::no_decay, "no measurable decay: α is not clearly above zero");
    }
    summary.statement =
        !standard ? fmt::format("L{:g} = {} h, outside the standard", 100 * level, format_hours(hours.value))
                  : fmt::format("L{:g}({:.0f}k) {} {} h", 100 * level, projection_.hours / 1000,
                                hours.value >= cap ? ">" : "=", format_hours(std::min(hours.value, cap)));
  }

  Projection projection_;
  const FitOptions& options_;
};

Summary fit_edition(const std::vector<UnitPath>& units, const FitOptions& options, Edition edition) {
  if (options.scale != Scale::loss)
    throw Unusable(Code::unsuitable_model, "TM-21 applies only to a value that decays towards zero");
  return Report(projection_at_condition(units, options, edition), options).summary();
}

}  // namespace

Summary fit_tm21_2011(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_edition(units, options, Edition::of_2011);
}

Summary fit_tm21_2021(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_edition(units, options, Edition::of_2021);
}

}  // namespace adtbench::analysis
