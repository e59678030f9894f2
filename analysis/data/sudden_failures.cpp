#include "analysis/data/sudden_failures.hpp"

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>

#include "analysis/data/cohorts.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

/// The priors: ln(shape) and γ are normal, and the cumulative hazard H has the density H^(0.3 - 1).
constexpr double usual_log_shape = 0.1;
constexpr double log_shape_spread = 0.5;
constexpr double acceleration_spread = 0.3;
constexpr double prior_failures = 0.3;

struct Weibull {
  [[nodiscard]] double hazard(double log_hours) const { return std::exp(shape * (log_hours - log_scale)); }
  [[nodiscard]] double log_hours(double share) const {
    return log_scale + std::log(-std::log1p(-share)) / shape;
  }

  double shape = 1;
  double log_scale = 0;
  double acceleration_power = 1;
  double weight = 0;
};

/// The units' equivalent hours when they were last seen working, and when they were found dead, or 0. Units
/// that agree in both are counted together.
using Records = std::map<std::pair<double, double>, double>;

std::pair<double, double> hours_of(const UnitPath& unit, const Condition& condition,
                                   const Acceleration& acceleration) {
  const double alive = equivalent_hours(unit.exposure(), condition, acceleration);
  if (!unit.sudden_failure) return {alive, 0};
  return {alive, std::max(alive + equivalent_hours(unit.sudden_failure->exposure, condition, acceleration),
                          alive * 1.001)};
}

Records records_of(const std::vector<UnitPath>& units, const Condition& condition,
                   const Acceleration& acceleration) {
  Records records;
  for (const UnitPath& unit : units) {
    if (const auto hours = hours_of(unit, condition, acceleration); hours.first > 0 || hours.second > 0)
      ++records[hours];
  }
  return records;
}

/// AF to this power.
Acceleration raised(const Acceleration& by, double power) {
  return {power * by.activation_energy_ev, power * by.current_exponent, power * by.humidity_exponent};
}

/// The posterior for one shape and one acceleration, on a grid of the cumulative hazard at the longest
/// exposure.
void add_scales(const Records& records, Weibull each, double log_prior, std::vector<Weibull>& all,
                std::vector<double>& log_weights) {
  double longest = 0;
  for (const auto& [hours, count] : records) longest = std::max({longest, hours.first, hours.second});
  double survived = 0;
  double failures = prior_failures;
  double half_gaps = 0;
  std::vector<std::pair<double, double>> gaps;
  for (const auto& [hours, count] : records) {
    const double alive = std::pow(hours.first / longest, each.shape);
    survived += count * alive;
    if (hours.second == 0) continue;
    gaps.emplace_back(std::pow(hours.second / longest, each.shape) - alive, count);
    failures += count;
    half_gaps += count * gaps.back().first / 2;
  }
  for (int k = -14; k <= 9; ++k) {
    const double hazard = failures / (survived + half_gaps) * std::exp(0.35 * k / std::sqrt(failures));
    double log_weight = log_prior + prior_failures * std::log(hazard) - hazard * survived;
    for (const auto& [gap, count] : gaps) log_weight += count * std::log(-std::expm1(-hazard * gap));
    each.log_scale = std::log(longest) - std::log(hazard) / each.shape;
    all.push_back(each);
    log_weights.push_back(log_weight);
  }
}

/// The posterior on a grid, whose shapes lie `step` apart in the logarithm.
std::vector<Weibull> grid(const std::vector<UnitPath>& units, const Condition& condition,
                          const Acceleration& acceleration, double middle_log_shape, double step) {
  std::vector<Weibull> all;
  std::vector<double> log_weights;
  for (int g = -5; g <= 3; ++g) {
    const double power = 1 + 0.2 * g;
    const Records records = records_of(units, condition, raised(acceleration, power));
    if (records.empty()) return {};
    for (int k = -12; k <= 12; ++k) {
      const double log_shape = middle_log_shape + step * k;
      const double log_prior = -(square((power - 1) / acceleration_spread) +
                                 square((log_shape - usual_log_shape) / log_shape_spread)) /
                               2;
      add_scales(records, {std::exp(log_shape), 0, power}, log_prior, all, log_weights);
    }
  }
  const std::vector<double> weights = shares_from_logs(log_weights);
  for (std::size_t i = 0; i < all.size(); ++i) all[i].weight = weights[i];
  return all;
}

/// In order of their B10.
std::vector<Weibull> posterior(const std::vector<UnitPath>& units, const Condition& condition,
                               const Acceleration& acceleration) {
  constexpr double coarse_step = 0.16;
  std::vector<Weibull> all = grid(units, condition, acceleration, usual_log_shape + 0.3, coarse_step);
  // Many failures fix the shape more closely than that grid can show.
  const auto failures =
      std::ranges::count_if(units, [](const UnitPath& unit) { return unit.sudden_failure.has_value(); });
  if (const double step = 0.4 / std::sqrt(static_cast<double>(failures)); step < coarse_step / 2) {
    double middle = 0;
    for (const Weibull& each : all) middle += each.weight * std::log(each.shape);
    all = grid(units, condition, acceleration, middle, step);
  }
  std::erase_if(all, [](const Weibull& each) { return !(each.weight > 1e-6); });
  std::ranges::stable_sort(all, {}, [](const Weibull& each) { return each.log_hours(0.1); });
  return all;
}

/// Whether the number of failures in some cohort has less than one chance in 1000, under the likeliest
/// distribution.
bool some_cohort_disagrees(const std::vector<Weibull>& weibulls, const std::vector<UnitPath>& units,
                           const Condition& condition, const Acceleration& acceleration) {
  constexpr double least_chance = 1e-3;
  const Weibull& likeliest = *std::ranges::max_element(weibulls, {}, &Weibull::weight);
  const Acceleration own = raised(acceleration, likeliest.acceleration_power);
  const std::vector<Cohort> cohorts = cohorts_of(units);
  return cohorts.size() > 1 && std::ranges::any_of(cohorts, [&](const Cohort& cohort) {
           double failures = 0;
           double longest = 0;
           double expected = 0;
           const auto chance_by = [&](double hours) {
             return -std::expm1(-likeliest.hazard(std::log(hours)));
           };
           for (const std::size_t i : cohort.units) {
             const auto [alive, dead] = hours_of(units[i], condition, own);
             longest = std::max({longest, alive, dead});
             failures += dead > 0 ? 1 : 0;
             expected += dead > 0 ? 0 : chance_by(alive);
           }
           const auto count = static_cast<double>(cohort.units.size());
           const boost::math::binomial distribution(
               count, std::clamp((expected + failures * chance_by(longest)) / count, 0.0, 1.0));
           return cdf(distribution, failures) < least_chance ||
                  (failures > 0 && cdf(complement(distribution, failures - 1)) < least_chance);
         });
}

/// When this share of the units has failed from either cause. It lies between the times at which one cause
/// alone has taken half of that share, and all of it.
double combined_log_hours(const LifeSample& gradual, const Weibull& sudden, std::size_t score) {
  const double share = normal_cdf(life_scores[score]);
  double high = std::min(gradual.log_hours[score], sudden.log_hours(share));
  double low = std::min(gradual.log_hours[0] - 1, sudden.log_hours(share / 2));
  while (high - low > 1e-3) {
    const double middle = (low + high) / 2;
    const double working = (1 - gradual.failure_probability(middle)) * std::exp(-sudden.hazard(middle));
    (working < 1 - share ? high : low) = middle;
  }
  return high;
}

}  // namespace

std::optional<std::size_t> goes_dark(const UnitPath& unit, Scale scale) {
  constexpr double dark_below = 0.1;
  const auto value = [&](std::size_t j) { return value_of(unit.observations[j].degradation, scale); };
  std::size_t first = unit.observations.size();
  while (is_relative(scale) && first > 1 && value(first - 1) <= dark_below) --first;
  return first < unit.observations.size() && value(first) < value(first - 1) / 2 ? std::optional(first)
                                                                                 : std::nullopt;
}

void end_path(UnitPath& unit, std::size_t index) {
  Observation& at = unit.observations.at(index);
  unit.sudden_failure = {at.readout_hours, std::move(at.exposure)};
  unit.observations.resize(index);
}

void end_paths_of_dark_units(std::vector<UnitPath>& units, Scale scale) {
  for (UnitPath& unit : units) {
    if (const std::optional<std::size_t> index = goes_dark(unit, scale)) end_path(unit, *index);
  }
}

bool has_sudden_failures(const std::vector<UnitPath>& units) {
  return std::ranges::any_of(units, [](const UnitPath& unit) { return unit.sudden_failure.has_value(); });
}

void add_sudden_failures(Summary& summary, const std::vector<LifeSample>& gradual,
                         const std::vector<UnitPath>& units, const Condition& condition) {
  std::vector<Weibull> weibulls = posterior(units, condition, summary.acceleration);
  if (weibulls.empty()) return;
  if (some_cohort_disagrees(weibulls, units, condition, summary.acceleration)) {
    warn(summary, Code::cohort_outside_band,
         "the sudden failures do not follow the acceleration: one group has far more or far fewer than the "
         "fit expects. Look for a "
         "cause in that group, and fit each group alone with --where");
  }
  for (std::size_t i = 1; i < weibulls.size(); ++i) weibulls[i].weight += weibulls[i - 1].weight;
  std::vector<LifeSample> sudden = gradual;
  std::vector<LifeSample> both = gradual;
  std::vector<std::pair<double, double>> shapes;
  for (std::size_t k = 0; k < gradual.size(); ++k) {
    // Multiples of the golden ratio spread the choices evenly, whatever the order of the samples.
    const double chance = std::fmod((static_cast<double>(k) + 0.5) * std::numbers::phi, 1.0);
    Weibull weibull =
        *std::ranges::lower_bound(weibulls.begin(), weibulls.end() - 1, chance, {}, &Weibull::weight);
    weibull.log_scale += weibull.acceleration_power * gradual[k].log_exposure;
    shapes.emplace_back(weibull.shape, gradual[k].weight);
    for (std::size_t i = 0; i < life_scores.size(); ++i) {
      sudden[k].log_hours[i] = weibull.log_hours(normal_cdf(life_scores[i]));
      both[k].log_hours[i] = combined_log_hours(gradual[k], weibull, i);
    }
  }
  summary.other_life_hours["gradual"] = summary.life_hours.value();
  summary.other_life_hours["sudden"] = lifetimes_from(sudden);
  summary.life_hours = lifetimes_from(both);
  summary.failure_probability = median_failure_probability(both);
  summary.parameters["sudden_failure_shape"] = weighted_estimate(std::move(shapes));
}

}  // namespace adtbench::analysis
