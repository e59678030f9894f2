#include "analysis/models/interval.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/data/cohorts.hpp"
#include "analysis/data/log_loss.hpp"
#include "analysis/numerics/envelope.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/log_log.hpp"

namespace adtbench::analysis {
namespace {

using Basis = Envelope::Basis;

constexpr double confidence = 0.999;

/// For each path, the stress terms that are appended to the basis (1, ln t). They are zero at the requested
/// condition.
using StressTerms = std::vector<Basis>;

Basis basis_of(double constant, double log_hours, const Basis& stress) {
  Basis basis = {constant, log_hours};
  for (const double term : stress) basis.push_back(term);
  return basis;
}

/// The position of a point between the bounds: 0 at the lower bound and 1 at the upper bound.
double relative_position(const Envelope::Point& point, const Envelope& envelope) {
  const double lower = Envelope::at(envelope.lower, point.basis);
  const double width = Envelope::at(envelope.upper, point.basis) - lower;
  return width > 1e-9 ? std::clamp((point.y - lower) / width, 0.0, 1.0) : 0.5;
}

void add_life(Summary& summary, const Envelope& envelope, double middle, double level) {
  const auto life = [&](double share) {
    const double slope = std::lerp(envelope.lower[1], envelope.upper[1], share);
    return slope > 0 ? std::exp((level - std::lerp(envelope.lower[0], envelope.upper[0], share)) / slope)
                     : HUGE_VAL;
  };
  if (std::isinf(life(middle))) {
    summary.refuse(Code::no_decay,
                   "no measurable decay: the line of the median unit shows no increasing loss");
    return;
  }
  // The two ends are sorted, because the bounds may cross before the first reading.
  summary.life_hours = {
      .b50 = Estimate{life(middle), Interval{std::min(life(1), life(0)), std::max(life(1), life(0))}}};
}

/// If the requested condition is outside the tested range, returns the nearest tested stress. Otherwise
/// returns null.
const Basis* nearest_stress_if_outside(const StressTerms& stress) {
  bool beyond = false;
  for (std::size_t k = 0; k < stress[0].size(); ++k) {
    const auto [least, most] =
        std::ranges::minmax_element(stress, {}, [k](const Basis& terms) { return terms[k]; });
    beyond = beyond || (*least)[k] > 1e-9 || (*most)[k] < -1e-9;
  }
  const auto distance = [](const Basis& terms) { return Envelope::at(terms, terms); };
  return beyond ? &*std::ranges::min_element(stress, {}, distance) : nullptr;
}

Summary fit_bounds(const std::vector<Path>& paths, const StressTerms& stress, const FitOptions& options) {
  const LogLog scale(paths, options);
  scale.require_decay();
  std::vector<Envelope::Point> points;
  std::vector<std::size_t> unit_of_point;
  double first = HUGE_VAL;
  double last = -HUGE_VAL;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const LogLog::Points& unit = scale.units()[i];
    for (std::size_t j = 0; j < unit.x.size(); ++j) {
      points.push_back({basis_of(1, unit.x[j], stress[i]), unit.y[j]});
      unit_of_point.push_back(i);
      first = std::min(first, unit.x[j]);
      last = std::max(last, unit.x[j]);
    }
  }
  if (points.size() < 3 || !(last > first + 0.01))
    throw Unusable(Code::too_few_readings, "too few readings show a loss after the burn-in");

  // The bounds must not cross at the first time under any tested stress, and their distance must not decrease
  // with time. Then they cannot cross at any later time, or between the tested stresses.
  const Basis requested(stress[0].size());
  std::vector<Basis> non_crossing = {basis_of(0, 1, requested), basis_of(1, first, requested)};
  for (const Basis& terms : stress) non_crossing.push_back(basis_of(1, first, terms));
  // Outside the tested range, the bounds are at least as wide as at the nearest tested stress.
  if (const Basis* nearest = nearest_stress_if_outside(stress)) {
    Basis towards = *nearest;
    for (double& term : towards) term = -term;
    non_crossing.push_back(basis_of(0, 0, towards));
  }
  const Envelope envelope(points, non_crossing);

  std::vector<std::size_t> touching;
  std::vector<double> last_positions;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (i + 1 == points.size() || unit_of_point[i + 1] != unit_of_point[i])
      last_positions.push_back(relative_position(points[i], envelope));
    if (envelope.touches(points[i]) && (touching.empty() || touching.back() != unit_of_point[i]))
      touching.push_back(unit_of_point[i]);
  }
  const std::size_t support = std::min(touching.size(), 2 * envelope.upper.size());
  const double bound = violation_bound(support, last_positions.size(), 1 - confidence);
  const double middle = median_of(last_positions);

  Summary summary{.method = "linear programming",
                  .statement = fmt::format("with {:g} % confidence, at most {:.1f} % of new units will go "
                                           "outside the bounds during a test like this one",
                                           100 * confidence, 100 * bound),
                  .parameters = {{"lower_intercept", {envelope.lower[0]}},
                                 {"lower_slope", {envelope.lower[1]}},
                                 {"upper_intercept", {envelope.upper[0]}},
                                 {"upper_slope", {envelope.upper[1]}},
                                 {"support_units", {static_cast<double>(support)}},
                                 {"violation_bound", {bound}}}};
  warn(summary, Code::not_a_confidence_interval,
       "the interval is the range of unit lifetimes that the bounds allow. It is not a 95 % confidence "
       "interval");
  scale.add_warnings(summary);
  add_life(summary, envelope, middle, scale.y_of(options.failure_level));
  for (const double hours : options.forecast_hours) {
    if (std::log(hours) < first) continue;
    const Basis basis = basis_of(1, std::log(hours), requested);
    const Interval ys{Envelope::at(envelope.lower, basis), Envelope::at(envelope.upper, basis)};
    const Estimate range = mapped({std::lerp(ys.lower, ys.upper, middle), ys},
                                  [&](double y) { return scale.degradation_at(y); });
    summary.forecast.push_back({hours, range, range});
  }
  return summary;
}

/// The term of one stress in ln(rate), for a coefficient of 1.
double stress_term(const StressFactor& factor, const Condition& stress, const Condition& requested) {
  Acceleration unit;
  unit.*factor.coefficient = 1;
  return std::log(acceleration_factor(stress, requested, unit));
}

}  // namespace

Summary fit_interval(const std::vector<UnitPath>& units, const FitOptions& options) {
  return EquivalentTime(in_log_loss(units, options.scale), in_log_loss(options), TimeScale::power)
      .fit(units, [&](const std::vector<Path>& paths) {
        return fit_bounds(paths, StressTerms(paths.size()), options);
      });
}

Summary fit_interval_pooled(const std::vector<UnitPath>& units, const FitOptions& options) {
  const std::vector<Cohort> cohorts = constant_stress_cohorts(
      units, "the pooled bounds need constant stress: use the model \"interval\" instead");
  const Increments increments(units, options);
  const std::vector<StressFactor>& factors = increments.free_factors();
  if (cohorts.size() <= factors.size())
    throw Unusable(Code::too_few_conditions,
                   "too few test conditions to separate the effects of the stresses");
  // A coefficient that the user gave is applied through the equivalent time, and gets no term in the basis.
  const Acceleration given = increments.acceleration(std::vector<double>(factors.size()));
  const std::vector<Path> all = equivalent_paths(units, options.condition, given);
  std::vector<Path> paths;
  StressTerms stress;
  for (const Cohort& cohort : cohorts) {
    Basis terms;
    terms.reserve(factors.size());
    for (const StressFactor& factor : factors)
      terms.push_back(stress_term(factor, cohort.levels[0], options.condition));
    for (const std::size_t i : cohort.units) {
      paths.push_back(all[i]);
      stress.push_back(terms);
    }
  }
  Summary summary = fit_bounds(paths, stress, options);
  summary.equivalent_hours = mean_age(paths);
  return summary;
}

}  // namespace adtbench::analysis
