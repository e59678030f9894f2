#include "analysis/models/random_coefficient.hpp"

#include <fmt/core.h>

#include "analysis/data/log_loss.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/numerics/weibull.hpp"
#include "analysis/processes/log_log.hpp"

namespace adtbench::analysis {
namespace {

/// If a curve reaches the threshold later than this multiple of the unit's age, it is too flat to give a
/// lifetime. The unit is then censored at this multiple.
constexpr double max_extrapolation = 1e4;

Forecast forecast(double hours, const std::vector<Line>& lines, const LogLog& scale) {
  std::vector<double> ys;
  std::vector<double> values;
  for (const Line& line : lines) {
    ys.push_back(line.at(std::log(hours)));
    values.push_back(scale.degradation_at(ys.back()));
  }
  const auto count = static_cast<double>(lines.size());
  const double mean_half_width = t_95(count - 1) * std::sqrt(variance_of(values) / count);
  const double unit_half_width = t_95(count - 1) * std::sqrt(variance_of(ys) * (1 + 1 / count));
  const double mean = mean_of(values);
  return {hours,
          {mean, Interval{mean - mean_half_width, mean + mean_half_width}},
          mapped({mean_of(ys), Interval{mean_of(ys) - unit_half_width, mean_of(ys) + unit_half_width}},
                 [&](double y) { return scale.degradation_at(y); })};
}

Summary fit_paths(const std::vector<Path>& paths, const FitOptions& options) {
  const LogLog scale(paths, options);
  scale.require_decay();
  std::vector<Line> lines;
  std::vector<UnitLife> unit_lives;
  std::vector<Interval> lives;
  std::size_t projected = 0;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    UnitLife& unit = unit_lives.emplace_back(observed_life(paths[i], options.failure_level));
    Interval& life = lives.emplace_back(unit.failed_between.value_or(Interval{unit.age_hours, HUGE_VAL}));
    if (scale.units()[i].x.size() < 3) continue;
    const Line& line = lines.emplace_back(scale.units()[i].x, scale.units()[i].y);
    if (!(line.slope > 0)) continue;
    const double log_hours = (scale.y_of(options.failure_level) - line.intercept) / line.slope;
    const double hours = std::exp(log_hours);
    if (hours > max_extrapolation * unit.age_hours) life.lower = max_extrapolation * unit.age_hours;
    if (hours > max_extrapolation * unit.age_hours || hours < unit.age_hours / max_extrapolation) continue;
    life = {hours, hours};
    ++projected;
    const double ratio = std::exp(t_95(line.count - 2) * std::sqrt(line.variance_at(log_hours)) / line.slope);
    if (!unit.life_hours) unit.life_hours = {hours, Interval{hours / ratio, hours * ratio}};
  }

  Summary summary;
  const std::string share =
      fmt::format("the curves of {} of {} units reach the threshold", projected, paths.size());
  if (lines.size() < 3) {
    summary.refuse(Code::too_few_readings,
                   "too few units or readings: at least three units must each have three readings that show "
                   "a loss after the burn-in");
  } else if (2 * projected < paths.size()) {
    summary.refuse(Code::no_decay, "no measurable decay: only " + share);
  } else {
    summary = fit_weibull_distribution(lives);
    // The likelihood is not reported, because it describes the extrapolated lifetimes and not the readings.
    summary.log_likelihood = summary.aic = std::nullopt;
    if (summary.usable() && summary.parameters["shape"].value < 1)
      warn(summary, Code::measurement_error,
           "the extrapolated lifetimes differ by orders of magnitude. The cause is more likely noise than a "
           "real difference between the units");
    if (projected < paths.size())
      warn(summary, Code::no_decay,
           "only " + share + ". The other units are treated as censored (not yet failed)");
    for (const double hours : options.forecast_hours)
      summary.forecast.push_back(forecast(hours, lines, scale));
  }
  summary.method = "least squares for each unit, then maximum likelihood";
  summary.unit_lives = std::move(unit_lives);
  scale.add_warnings(summary);
  return summary;
}

}  // namespace

Summary fit_random_coefficient(const std::vector<UnitPath>& units, const FitOptions& options) {
  return EquivalentTime(in_log_loss(units, options.scale), in_log_loss(options), TimeScale::power)
      .fit(units, [&](const std::vector<Path>& paths) { return fit_paths(paths, options); });
}

}  // namespace adtbench::analysis
