#include "analysis/models/survival.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <set>

#include "analysis/data/log_loss.hpp"
#include "analysis/numerics/weibull.hpp"
#include "analysis/processes/equivalent_time.hpp"

namespace adtbench::analysis {
namespace {

using Lives = std::vector<Interval>;
using Curve = std::vector<SurvivalPoint>;
enum class FailureTime { interpolated, between_readings };

double count_of(const Lives& lives, const std::function<bool(const Interval&)>& condition) {
  return static_cast<double>(std::ranges::count_if(lives, condition));
}

/// The first time at which `part` of the curve, such as its lower bound, has fallen to `reliability`. The
/// result is infinite if this never happens.
double first_time(const Curve& curve, double reliability,
                  const std::function<double(const SurvivalPoint&)>& part) {
  const auto found =
      std::ranges::find_if(curve, [&](const SurvivalPoint& at) { return part(at) <= reliability + 1e-12; });
  return found == curve.end() ? HUGE_VAL : found->hours;
}

Summary from_curve(const Lives& lives, const Curve& curve, const std::function<double(double)>& time_at) {
  const auto quantile = [&](double reliability) -> std::optional<Estimate> {
    if (std::isinf(time_at(reliability))) return std::nullopt;
    return Estimate{
        time_at(reliability),
        Interval{
            first_time(curve, reliability, [](const auto& at) { return at.reliability.interval->lower; }),
            first_time(curve, reliability, [](const auto& at) { return at.reliability.interval->upper; })}};
  };
  Summary summary{.survival = curve};
  const std::string failed = fmt::format(
      "{} of {} units have crossed the threshold",
      count_of(lives, [](const Interval& life) { return std::isfinite(life.upper); }), lives.size());
  if (!quantile(0.9)) {
    summary.refuse(Code::too_few_failures, "too few failures for B10: " + failed);
    return summary;
  }
  summary.life_hours = {quantile(0.9), quantile(0.5)};
  if (!summary.life_hours->b50) warn(summary, Code::too_few_failures, "too few failures for B50: " + failed);
  return summary;
}

Interval clopper_pearson(double share, double count) {
  const double survivors = share * count;
  return {share > 0 ? boost::math::ibeta_inv(survivors, count - survivors + 1, 0.025) : 0,
          share < 1 ? boost::math::ibeta_inv(survivors + 1, count - survivors, 0.975) : 1};
}

Summary kaplan_meier(const Lives& lives) {
  std::map<double, double> failures;
  for (const Interval& life : lives) {
    if (std::isfinite(life.upper)) ++failures[life.upper];
  }
  auto effective = static_cast<double>(lives.size());
  Curve curve = {{0, {1, clopper_pearson(1, effective)}, 0}};
  double reliability = 1;
  double greenwood = 0;
  for (const auto& failed : failures) {
    const double at_risk = count_of(lives, [&](const Interval& life) { return life.lower >= failed.first; });
    reliability *= 1 - failed.second / at_risk;
    if (reliability > 0) {
      greenwood += failed.second / (at_risk * (at_risk - failed.second));
      effective = (1 - reliability) / (reliability * greenwood);
    }
    curve.push_back({failed.first,
                     {reliability, clopper_pearson(reliability, effective)},
                     reliability * std::sqrt(greenwood)});
  }
  Summary summary = from_curve(lives, curve, [&](double level) {
    return first_time(curve, level, [](const SurvivalPoint& at) { return at.reliability.value; });
  });
  summary.method = "the product-limit estimate";
  return summary;
}

Summary probability_box(const Lives& lives) {
  const auto count = static_cast<double>(lives.size());
  const double band = std::sqrt(std::log(2 / 0.05) / (2 * count));
  std::set<double> times = {0};
  for (const Interval& life : lives) times.insert({life.lower, life.upper});
  times.erase(HUGE_VAL);
  Curve curve;
  for (const double hours : times) {
    const Interval box{count_of(lives, [&](const Interval& life) { return life.lower > hours; }) / count,
                       count_of(lives, [&](const Interval& life) { return life.upper > hours; }) / count};
    curve.push_back({hours,
                     {(box.lower + box.upper) / 2,
                      Interval{std::max(0.0, box.lower - band), std::min(1.0, box.upper + band)}},
                     {},
                     box});
  }
  Summary summary = from_curve(lives, curve, [&](double level) {
    return (first_time(curve, level, [](const SurvivalPoint& at) { return at.box->lower; }) +
            first_time(curve, level, [](const SurvivalPoint& at) { return at.box->upper; })) /
           2;
  });
  summary.method = "bounds on the empirical distribution";
  return summary;
}

Summary fit_failure_times(const std::vector<UnitPath>& units, const FitOptions& options,
                          FailureTime failure_time, Summary (*estimate)(const Lives&)) {
  if (options.sample_size)
    throw Unusable(Code::unsuitable_model,
                   "the readings are means of several units, so they do not show when each unit failed");
  // The estimate of the acceleration uses -ln φ, which does not exist for a unit that emits no light. So that
  // estimate leaves out such readings, but they still give the unit's failure time.
  std::vector<UnitPath> alive = units;
  for (UnitPath& unit : alive) {
    if (options.scale == Scale::loss)
      unit.observations.erase(
          std::ranges::find_if(unit.observations,
                               [](const Observation& at) { return at.degradation >= 0.99; }),
          unit.observations.end());
  }
  // A sudden failure counts as a failure in the middle of its interval. The added reading is chosen so that
  // the interpolated path crosses the threshold there.
  std::vector<UnitPath> all = units;
  for (UnitPath& unit : all) {
    if (!unit.sudden_failure || unit.observations.empty()) continue;
    const double last = unit.observations.back().degradation;
    unit.observations.push_back({unit.sudden_failure->readout_hours,
                                 last + 2 * std::abs(options.failure_level - last),
                                 unit.sudden_failure->exposure});
  }
  return EquivalentTime(in_log_loss(alive, options.scale), in_log_loss(options), TimeScale::power)
      .fit(all, [&](const std::vector<Path>& paths) {
        std::vector<UnitLife> observed;
        Lives lives;
        int recovered = 0;
        for (const Path& path : paths) {
          const UnitLife& unit = observed.emplace_back(observed_life(path, options.failure_level));
          lives.push_back(unit.failed_between.value_or(Interval{unit.age_hours, HUGE_VAL}));
          if (!unit.life_hours) continue;
          if (failure_time == FailureTime::interpolated)
            lives.back() = {unit.life_hours->value, unit.life_hours->value};
          if (path.degradation.back() < options.failure_level * (1 - 1e-9)) ++recovered;
        }
        Summary summary = estimate(lives);
        summary.unit_lives = std::move(observed);
        summary.parameters["failures"] = {
            count_of(lives, [](const Interval& life) { return std::isfinite(life.upper); })};
        if (recovered > 0) {
          warn(summary, Code::measurement_error,
               fmt::format("{} of {} units count as failed because they crossed the threshold, although "
                           "their last reading is no longer past it",
                           recovered, paths.size()));
        }
        return summary;
      });
}

}  // namespace

Summary fit_kaplan_meier(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_failure_times(units, options, FailureTime::interpolated, kaplan_meier);
}

Summary fit_probability_box(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_failure_times(units, options, FailureTime::between_readings, probability_box);
}

Summary fit_weibull(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_failure_times(units, options, FailureTime::interpolated, fit_weibull_distribution);
}

Summary fit_weibull_interval(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_failure_times(units, options, FailureTime::between_readings, fit_weibull_distribution);
}

}  // namespace adtbench::analysis
