#include "analysis/models/joint/prediction.hpp"

#include <algorithm>
#include <utility>

#include "analysis/models/joint/sampler.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/mean_path.hpp"

namespace adtbench::analysis::joint {
namespace {

/// The indices of a path's random numbers. `MeanModel` uses the lower indices.
enum RandomIndex : std::size_t {
  own_or_new = max_dimensions + 6,
  distribution,
  sampling,
  extrapolation,
  new_rate,
  new_early,
  level_walk_score,
  rate_walk_score,
  reading,
  unit
};
static_assert(unit < normal_dimensions - 1);

constexpr double max_log_hours = 30;
/// The fraction of the rate's random walk that acts on the time scale of a whole new group.
constexpr double rate_walk_in_new_cohort = 0.3;
/// The factor on the random walk of the level after the test. For real LEDs, this walk is larger after a test
/// than during it, because the fitted curve absorbs a part of the walk during the test.
constexpr double future_level_walk = 1.3;

/// Returns exp(-d²), where the distance d is 1 for a difference of about 5 K, 20 % of the current or 10 % of
/// the humidity.
double nearness(const Condition& a, const Condition& b) {
  const StressTerms terms = stress_terms(a, b);
  return std::exp(-square(terms[0] / 0.5) - square(terms[1] / 0.2) - square(terms[2] / 0.1));
}

/// The effective duration of a random walk, in test durations. It approaches a limit of 4, because a walk
/// that was observed during one test should not be extrapolated over a hundred test durations.
double saturated(double tests) { return tests / (1 + tests / 4); }

}  // namespace

Prediction::Prediction(const PosteriorFit& test, const Condition& condition)
    : test_(test), terms_(stress_terms(condition, test.table.stress.mean())) {
  const std::vector<CohortTable>& cohorts = test.table.cohorts;
  const bool single = cohorts.size() == 1;
  double units = 0;
  for (std::size_t c = 0; c < cohorts.size(); ++c) {
    units += cohorts[c].readouts[0].count / static_cast<double>(cohorts.size());
    for (const Condition& level : cohorts[c].levels) {
      if (!(single || cohorts[c].levels.size() == 1) || (nearest_ && nearness(condition, level) <= nearness_))
        continue;
      nearest_ = c;
      nearness_ = nearness(condition, level);
    }
  }
  for (const ModelSample& sample : test.samples) {
    const Parameters& p = sample.parameters;
    Path path{&test, &sample, normal_point(sample.index)};
    const auto z = [&](RandomIndex index) { return path.random[index]; };
    if (single || normal_cdf(z(own_or_new)) < nearness_) path.cohort = nearest_;
    const double log_factor = log_acceleration(terms_, p.acceleration);
    double departure = path.cohort ? 0 : std::hypot(p.rate_departure, rate_walk_in_new_cohort * p.rate_walk);
    // If there is only one group, it is the only evidence for the shape, so the path follows it. But it does
    // not show the deviation of the rate at an untested level.
    if (single && !test.free_factors.empty()) departure = p.rate_departure * std::sqrt(1 - nearness_);
    path.speed = std::exp(log_factor + departure * z(new_rate)) / sample.full_exposure;
    path.early_speed = std::exp(p.early_acceleration * log_factor) / p.early_hours;
    path.early_change = sample.early_change + (path.cohort ? sample.departures[*path.cohort].early
                                                           : p.early_departure * z(new_early));
    path.extrapolation_power = std::exp(test.priors.extrapolation * z(extrapolation));
    if (normal_cdf(-z(extrapolation)) < test.priors.straight_on)
      path.min_slope = (p.curve.at(1) - p.curve.at(0.99)) / 0.01;
    path.units = path.cohort ? cohorts[*path.cohort].readouts[0].count : units;
    path.population = std::exp(std::sqrt(test.scatter.amplitude_variance / path.units) * z(sampling));
    if (path.cohort) path.rate = path.future_rate();
    paths_.push_back(path);
  }
}

std::optional<std::size_t> Prediction::tested_cohort() const {
  return nearness_ > 0.99 && test_.table.cohorts[*nearest_].levels.size() == 1 ? nearest_ : std::nullopt;
}

double Prediction::full_hours(const ModelSample& sample) const {
  return sample.full_exposure / std::exp(log_acceleration(terms_, sample.parameters.acceleration));
}

// The filter gives the group's deviation only at the last readout. Before that readout, the path is the
// common curve, scaled so that it ends at this deviation. A fraction of each residual is added. This fraction
// is the share of the residual variance that comes from the random walks and not from measurement error.
Prediction::Point Prediction::Path::within_test(double x) const {
  const Parameters& p = sample->parameters;
  const CohortPath& cohort_path = sample->paths[*cohort];
  const std::vector<Readout>& readouts = test->table.cohorts[*cohort].readouts;
  const double factor = own_ageing(*sample, *cohort) / cohort_path.ageing.back();
  const auto residual = [&](std::size_t j) {
    return j == 0 || j + 1 == readouts.size()
               ? 0
               : readouts[j].mean - factor * cohort_path.ageing[j] - early_change * cohort_path.early[j];
  };
  const auto j = static_cast<std::size_t>(
      std::upper_bound(cohort_path.exposure.begin() + 1, cohort_path.exposure.end() - 1, x) -
      cohort_path.exposure.begin());
  const double share = std::max(0.0, x - cohort_path.exposure[j - 1]) /
                       (cohort_path.exposure[j] - cohort_path.exposure[j - 1]);
  const double walk =
      square(p.level_walk) / 4 + square(p.curve.exponent * p.rate_walk * cohort_path.ageing.back()) / 48;
  const double residual_weight =
      walk / (walk + square(p.readout_error) + test->scatter.noise_variance / units);
  const double ageing = factor * p.curve.at(x);
  return {ageing + residual_weight * std::lerp(residual(j - 1), residual(j), share), std::max(0.0, ageing)};
}

// If a group's rate has been unsteady, its shape so far says little about its future. Real LEDs then tend to
// continue from their recent rate with a typical power of time. So the future rate is moved towards that
// value, and its uncertainty is increased.
double Prediction::Path::future_rate() const {
  constexpr double recent_from = 0.42;
  constexpr double horizon = 1.7;
  const Parameters& p = sample->parameters;
  const JointPriors& priors = test->priors;
  const double last_x = sample->paths[*cohort].exposure.back();
  const auto curve_gain = [&](double from, double to) {
    return p.curve.at(to * last_x) - p.curve.at(from * last_x);
  };
  const auto typical_gain = [&](double from, double to) {
    return std::pow(to, priors.usual_exponent) - std::pow(from, priors.usual_exponent);
  };
  // The filter's rate is normally distributed and can be negative. Ageing cannot reverse, so small and
  // negative rates are mapped to positive rates.
  double own = 1 + sample->departures[*cohort].rate;
  if (own < 0.5) own = 0.5 * std::exp(2 * own - 1);
  const double expected = curve_gain(recent_from, 1);
  const double recent =
      std::max(own_ageing(*sample, *cohort) - within_test(recent_from * last_x).mean, 0.1 * expected);
  const double typical =
      recent * typical_gain(1, horizon) / typical_gain(recent_from, 1) / curve_gain(1, horizon);
  const double unsteady = 1 / (1 + std::pow(priors.unsteady_rate_walk / p.rate_walk, 4));
  return std::lerp(own, typical, unsteady) *
         std::exp(priors.unsteady_pace * std::sqrt(unsteady) * random[rate_walk_score]);
}

Prediction::Point Prediction::Path::at(double hours) const {
  const Parameters& p = sample->parameters;
  const double x = speed * hours;
  const double early = -early_change * std::expm1(-early_speed * hours);
  const double last_x = cohort ? sample->paths[*cohort].exposure.back() : 0;
  if (cohort && x <= last_x) {
    const Point point = within_test(x);
    return {point.mean + early, point.ageing};
  }
  const double curve =
      x > 1 ? std::max(p.curve.at(std::pow(x, extrapolation_power)), p.curve.amplitude + min_slope * (x - 1))
            : p.curve.at(x);
  if (!cohort) {
    const double walk =
        p.level_walk * random[level_walk_score] * std::sqrt(saturated(hours / test->table.test_hours));
    return {curve / population + early + walk, curve / population};
  }
  const double ahead =
      (x / last_x - 1) * test->table.cohorts[*cohort].readouts.back().hours / test->table.test_hours;
  const double own = own_ageing(*sample, *cohort);
  const double ageing = own + rate * (curve - sample->paths[*cohort].ageing.back());
  const double walk = future_level_walk * random[level_walk_score] *
                      std::sqrt(saturated(ahead) * level_walk_variance(p, test->priors, own));
  return {ageing + early + walk, std::max(0.0, ageing)};
}

AmplitudeQuantiles Prediction::amplitudes(const Path& path) const {
  if (test_.populations) return test_.populations->at(normal_cdf(path.random[distribution]));
  AmplitudeQuantiles alike{};
  alike.fill(1);
  return alike;
}

double Prediction::unit_offset(const Point& point, double amplitude, double score) const {
  const double by_amplitude = (amplitude - 1) * point.ageing;
  if (score == 0 || !test_.populations) return by_amplitude;
  const double variance = test_.scatter.offset_variance + test_.scatter.walk_variance * point.ageing;
  return std::copysign(std::sqrt(square(by_amplitude) + square(score) * variance), -score);
}

LifeSample Prediction::life(const Path& path, double level) const {
  using Values = std::array<double, life_scores.size()>;
  const AmplitudeQuantiles quantiles = amplitudes(path);
  const auto values_at = [&](double log_hours) {
    Point point = path.at(std::exp(log_hours));
    point = {point.mean + (path.population - 1) * point.ageing, path.population * point.ageing};
    Values values{};
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = point.mean + unit_offset(point, quantiles[i], life_scores[i]);
    return values;
  };
  double time = -std::log(path.speed);
  Values values = values_at(time);
  for (int step = 0; step < 20 && values[0] > 0.8 * level; ++step) values = values_at(--time);

  LifeSample sample{{}, path.sample->weight};
  sample.log_hours.fill(infinite_log_hours);
  const double exponent = std::max(0.5, path.sample->parameters.curve.exponent);
  for (std::size_t next = 0; next < values.size() && time < max_log_hours;) {
    const double step =
        std::clamp(0.7 * std::log(level / std::max(values[next], 1e-9 * level)) / exponent, 0.15, 2.0);
    const Values before = std::exchange(values, values_at(time + step));
    for (; next < values.size() && values[next] >= level; ++next) {
      // The crossing is interpolated on log-log axes, on which a path is nearly straight.
      const double from = std::max(before[next], 1e-3 * level);
      const double crossing =
          time + (from < level ? step * std::log(level / from) / std::log(values[next] / from) : 0);
      sample.log_hours[next] = next > 0 ? std::max(crossing, sample.log_hours[next - 1]) : crossing;
    }
    time += step;
  }
  return sample;
}

std::vector<LifeSample> Prediction::lives(double failure_level) const {
  const double typical = test_.estimate([&](const ModelSample& sample) { return full_hours(sample); }).value;
  std::vector<LifeSample> samples;
  samples.reserve(paths_.size());
  for (const Path& path : paths_) {
    samples.push_back(life(path, test_.table.to_model(failure_level)));
    samples.back().log_exposure = -std::log(path.speed * typical);
  }
  return samples;
}

Forecast Prediction::forecast(double hours) const {
  const TestTable& table = test_.table;
  const UnitScatter& scatter = test_.scatter;
  if (!(hours > 0)) {
    const Estimate start{table.to_degradation(0), Interval{table.to_degradation(0), table.to_degradation(0)}};
    return {hours, start, start};
  }
  std::vector<std::pair<double, double>> means;
  std::vector<std::pair<double, double>> units;
  for (const Path& path : paths_) {
    const Point point = path.at(hours);
    const double shared = square(path.sample->parameters.readout_error);
    const auto error = [&](double count) {
      return path.random[reading] *
             std::sqrt((path.cohort ? 1 : 2) * (shared + scatter.noise_variance / count));
    };
    // Correct for convexity: the mean of φ is larger than exp(mean of ln φ).
    const double convexity =
        table.scale == Scale::loss && test_.populations
            ? std::log1p(scatter.amplitude_variance * square(std::min(point.ageing, 2.0)) / 2)
            : 0;
    means.emplace_back(point.mean - convexity + error(path.units), path.sample->weight);
    const double score = path.random[unit];
    const double inside = std::clamp(score, life_scores.front(), life_scores.back());
    const double offset = unit_offset(point, interpolated(life_scores, amplitudes(path), score), inside);
    units.emplace_back(point.mean + offset * (score == inside ? 1 : score / inside) + error(1),
                       path.sample->weight);
  }
  const auto to_degradation = [&](std::vector<std::pair<double, double>>& points) {
    return mapped(weighted_estimate(std::move(points)),
                  [&](double value) { return table.to_degradation(value); });
  };
  Forecast result{hours, to_degradation(means), to_degradation(units)};
  // Both intervals come from a finite set of samples, and so have sampling errors. Make sure that the
  // interval for one unit contains the interval for the mean.
  result.unit = {result.mean.value,
                 Interval{std::min(result.unit.interval->lower, result.mean.interval->lower),
                          std::max(result.unit.interval->upper, result.mean.interval->upper)}};
  return result;
}

Estimate Prediction::slope(double hours) const {
  constexpr double step = 0.1;
  std::vector<std::pair<double, double>> slopes;
  for (const Path& path : paths_) {
    const auto degradation = [&](double at) { return test_.table.to_degradation(path.at(at).ageing); };
    slopes.emplace_back((degradation((1 + step) * hours) - degradation(hours)) / (step * hours),
                        path.sample->weight);
  }
  return weighted_estimate(std::move(slopes));
}

}  // namespace adtbench::analysis::joint
