#include "analysis/models/joint/mean_model.hpp"

#include <algorithm>
#include <utility>

#include "analysis/models/joint/sampler.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis::joint {
namespace {

/// The indices of the parameters in z. They are followed by the free coefficients of the acceleration, and
/// then by the parameters of a knee.
enum ParameterIndex : std::size_t {
  amplitude,
  exponent,
  curvature,
  early_time,
  early_acceleration,
  readout_error,
  early_departure,
  rate_departure,
  level_walk,
  rate_walk,
  first_coefficient
};

/// The error of a readout is at least this large, even for calculated readings that have no noise.
constexpr double min_readout_error = 1e-4;

double heavy_tailed(double z) { return z + 0.05 * z * z * z; }

double value_of(const JointPriors::Positive& prior, double z) {
  return prior.median * std::exp(prior.spread * heavy_tailed(z));
}

/// The inverse of `value_of`, by Cardano's formula.
double score_of(const JointPriors::Positive& prior, double value) {
  const double half = 10 * std::log(value / prior.median) / prior.spread;
  const double root = std::sqrt(half * half + std::pow(20.0 / 3, 3));
  return std::clamp(std::cbrt(half + root) + std::cbrt(half - root), -4.0, 4.0);
}

}  // namespace

/// The sums for a generalised least squares fit of the early change A to the residuals from the curve.
struct MeanModel::Evidence {
  /// The prior of A is a mixture of three normal distributions, because most LEDs have an early change, but
  /// some have almost none.
  static constexpr std::array early_scales = {0.1, 1.0, 3.0};
  static constexpr std::array early_shares = {0.35, 0.5, 0.15};

  [[nodiscard]] double precision(double early_change, std::size_t k) const {
    return early_squares + 1 / square(early_scales[k] * early_change);
  }

  /// Returns ln(prior weight × likelihood) for each component of the mixture.
  [[nodiscard]] std::array<double, 3> log_weights(double early_change) const {
    std::array<double, 3> result{};
    for (std::size_t k = 0; k < result.size(); ++k) {
      const double total = precision(early_change, k);
      result[k] = std::log(early_shares[k] / (early_scales[k] * early_change * std::sqrt(total))) -
                  (log_determinant + residual_squares - products * products / total) / 2;
    }
    return result;
  }

  double residual_squares = 0;
  double products = 0;
  double early_squares = 0;
  double log_determinant = 0;
};

/// The Kalman filter for a group's deviation. It filters two series with the same gains: the residuals from
/// the curve, and the completed fraction of the early change. So it has two means and one covariance matrix.
/// In the names of the covariances, l is the level, r is the rate and e is the early change.
struct MeanModel::Filter {
  Departure of_residual;
  Departure of_early;
  double ll = 0;
  double lr = 0;
  double le = 0;
  double rr = 0;
  double re = 0;
  double ee = 0;

  void advance(double ageing, double early) {
    for (Departure* each : {&of_residual, &of_early})
      each->level += ageing * each->rate + early * each->early;
    const double new_lr = lr + ageing * rr + early * re;
    const double new_le = le + ageing * re + early * ee;
    ll += ageing * (lr + new_lr) + early * (le + new_le);
    lr = new_lr;
    le = new_le;
  }

  /// Returns the variance of the innovation.
  double observe(double residual, double early, double error_variance, Evidence& evidence) {
    const double weight = 1 / (ll + error_variance);
    const double innovation = residual - of_residual.level;
    const double early_innovation = early - of_early.level;
    evidence.residual_squares += weight * innovation * innovation;
    evidence.products += weight * innovation * early_innovation;
    evidence.early_squares += weight * early_innovation * early_innovation;
    for (const auto& [each, correction] :
         {std::pair{&of_residual, weight * innovation}, {&of_early, weight * early_innovation}}) {
      each->level += ll * correction;
      each->rate += lr * correction;
      each->early += le * correction;
    }
    rr -= weight * lr * lr;
    re -= weight * lr * le;
    ee -= weight * le * le;
    const double variance = ll + error_variance;
    for (double* each : {&ll, &lr, &le}) *each *= weight * error_variance;
    return variance;
  }

  [[nodiscard]] Departure sample(double early_change, std::span<const double> z) const {
    const auto root = [](double variance) { return std::sqrt(std::max(variance, 1e-30)); };
    const double l = root(ll);
    const double r = root(rr - square(lr / l));
    const double e_by_r = r > 1e-12 ? (re - lr * le / square(l)) / r : 0;
    return {of_residual.level - early_change * of_early.level + l * z[0],
            of_residual.rate - early_change * of_early.rate + lr / l * z[0] + r * z[1],
            of_residual.early - early_change * of_early.early + le / l * z[0] + e_by_r * z[1] +
                root(ee - square(le / l) - square(e_by_r)) * z[2]};
  }
};

double level_walk_variance(const Parameters& parameters, const JointPriors& priors, double ageing) {
  return square(parameters.level_walk) * (1 + square(ageing / priors.level_walk_grows_from));
}

MeanModel::MeanModel(const TestTable& table, const FitOptions& options, const JointPriors& priors,
                     const UnitScatter& scatter, std::optional<KneeGuess> knee)
    : table_(table),
      priors_(priors),
      given_(given_acceleration(options)),
      free_factors_(table.stress.free_factors(options)),
      noise_variance_(scatter.noise_variance),
      offset_variance_(scatter.offset_variance),
      walk_variance_(scatter.walk_variance),
      amplitude_variance_(scatter.amplitude_variance),
      knee_(knee) {
  for (const CohortTable& cohort : table.cohorts) {
    const std::vector<double> zeros(cohort.readouts.size());
    paths_.push_back({zeros, zeros, zeros});
  }
}

Parameters MeanModel::parameters(std::span<const double> z) const {
  // The four parameters of the deviation are correlated. Adding a multiple of their mean to each gives them
  // this correlation, and keeps their variance at 1.
  const double own = std::sqrt(1 - priors_.departure_correlation);
  const double shared = (std::sqrt(1 + 3 * priors_.departure_correlation) - own) *
                        (z[early_departure] + z[rate_departure] + z[level_walk] + z[rate_walk]) / 4;
  Parameters result{given_,
                    {value_of(priors_.amplitude, z[amplitude]), value_of(priors_.time_exponent, z[exponent]),
                     priors_.curvature * std::sinh(z[curvature])},
                    normal_cdf(z[early_acceleration]),
                    value_of(priors_.early_time, z[early_time]) * table_.test_hours,
                    value_of(priors_.readout_error, z[readout_error]) + min_readout_error,
                    value_of(priors_.early_departure, own * z[early_departure] + shared),
                    value_of(priors_.rate_departure, own * z[rate_departure] + shared),
                    value_of(priors_.level_walk, own * z[level_walk] + shared),
                    value_of(priors_.rate_walk, own * z[rate_walk] + shared)};
  std::size_t next_index = first_coefficient;
  for (const StressFactor& factor : free_factors_) {
    const JointPriors::Positive& prior = factor.part == &Condition::temperature_c
                                             ? priors_.activation_energy_ev
                                         : factor.part == &Condition::current_ma ? priors_.current_exponent
                                                                                 : priors_.humidity_exponent;
    result.acceleration.*factor.coefficient = value_of(prior, z[next_index++]) - prior.median / 4;
  }
  if (knee_) {
    result.curve.knee = normal_cdf(normal_score(knee_->position) + 0.3 * z[next_index]);
    result.curve.knee_factor = 1 + (knee_->factor - 1) * std::exp(z[next_index + 1]);
  }
  return result;
}

double MeanModel::calculate_paths(const Parameters& parameters, double arrhenius_curvature) const {
  double full = 0;
  for (std::size_t c = 0; c < paths_.size(); ++c) {
    double exposure = 0;
    double remaining = 1;
    // With constant stress and evenly spaced readouts, nearly every period equals the previous period. So the
    // results for the previous period are reused.
    StressPeriod previous{-1};
    double equivalent = 0;
    double decay = 1;
    for (std::size_t j = 0; j < paths_[c].exposure.size(); ++j) {
      for (const StressPeriod& period : table_.cohorts[c].readouts[j].exposure) {
        if (period.terms != previous.terms ||
            std::abs(period.hours - previous.hours) > 1e-12 * period.hours) {
          previous = period;
          const double log_factor = log_acceleration(period.terms, parameters.acceleration) +
                                    arrhenius_curvature * square(period.terms[0]);
          equivalent = period.hours * std::exp(log_factor);
          if (remaining > 1e-9)
            decay = std::exp(-period.hours / parameters.early_hours *
                             std::exp(parameters.early_acceleration * log_factor));
        }
        exposure += equivalent;
        remaining = remaining > 1e-9 ? remaining * decay : 0;
      }
      paths_[c].exposure[j] = exposure;
      paths_[c].early[j] = 1 - remaining;
    }
    full = std::max(full, exposure);
  }
  for (CohortPath& path : paths_) {
    for (std::size_t j = 0; j < path.exposure.size(); ++j)
      path.ageing[j] = parameters.curve.at(path.exposure[j] /= full);
  }
  return full;
}

MeanModel::Filter MeanModel::filter(std::size_t cohort, const Parameters& parameters,
                                    Evidence& evidence) const {
  const std::vector<Readout>& readouts = table_.cohorts[cohort].readouts;
  const CohortPath& path = paths_[cohort];
  const double exponent = parameters.curve.exponent;
  const double count = readouts[0].count;
  const auto error_variance = [&](const Readout& at) {
    return square(parameters.readout_error) + noise_variance_ / at.count;
  };
  // Every later value includes the error of the baseline readout. If there is only one group, it defines the
  // curve, so its rate cannot deviate from the curve.
  Filter state{{-path.ageing[0]}, {path.early[0]}, error_variance(readouts[0])};
  state.rr =
      paths_.size() > 1 ? square(exponent * parameters.rate_departure) + amplitude_variance_ / count : 0;
  state.ee = square(parameters.early_departure) + offset_variance_ / count;
  const double level_walk = level_walk_variance(parameters, priors_, readouts.back().mean);
  double determinant = 1;
  for (std::size_t j = 1; j < readouts.size(); ++j) {
    const double time = (readouts[j].hours - readouts[j - 1].hours) / table_.test_hours;
    const double ageing = path.ageing[j] - path.ageing[j - 1];
    state.rr += square(exponent * parameters.rate_walk) * time;
    state.advance(ageing, path.early[j] - path.early[j - 1]);
    state.ll += level_walk * time + walk_variance_ * ageing / readouts[j].count;
    determinant *= state.observe(readouts[j].mean - path.ageing[j], path.early[j],
                                 error_variance(readouts[j]), evidence);
    if (j % 16 == 0 || j + 1 == readouts.size())
      evidence.log_determinant += std::log(std::exchange(determinant, 1));
  }
  return state;
}

double MeanModel::log_likelihood(std::span<const double> z) const { return curved_log_likelihood(z, 0); }

double MeanModel::curved_log_likelihood(std::span<const double> z, double bend) const {
  const Parameters at = parameters(z);
  calculate_paths(at, bend);
  Evidence evidence;
  for (std::size_t c = 0; c < paths_.size(); ++c) static_cast<void>(filter(c, at, evidence));
  const std::array<double, 3> parts = evidence.log_weights(priors_.early_change);
  const double largest = std::ranges::max(parts);
  double sum = 0;
  for (const double part : parts) sum += std::exp(part - largest);
  return (largest + std::log(sum)) *
         std::pow(std::max(1.0, static_cast<double>(paths_.size()) / priors_.undiscounted_cohorts),
                  -priors_.cohort_discount);
}

ModelSample MeanModel::sample(std::span<const double> z, std::size_t index) const {
  ModelSample result{parameters(z), 0, index};
  result.full_exposure = calculate_paths(result.parameters);
  result.paths = paths_;
  Evidence evidence;
  std::vector<Filter> filters;
  filters.reserve(paths_.size());
  for (std::size_t c = 0; c < paths_.size(); ++c) filters.push_back(filter(c, result.parameters, evidence));

  // A forecast uses only one group at a time, so all groups can use the same random numbers.
  const std::span<const double> random = normal_point(index).subspan(max_dimensions + 1);
  const std::vector<double> shares = shares_from_logs(evidence.log_weights(priors_.early_change));
  const double uniform = normal_cdf(random[0]);
  const std::size_t part = uniform < shares[0] ? 0 : (uniform < shares[0] + shares[1] ? 1 : 2);
  const double precision = evidence.precision(priors_.early_change, part);
  result.early_change = evidence.products / precision + random[1] / std::sqrt(precision);
  for (const Filter& each : filters)
    result.departures.push_back(each.sample(result.early_change, random.subspan(2)));
  return result;
}

std::vector<double> MeanModel::start() const {
  double largest = 0.002;
  for (const CohortTable& cohort : table_.cohorts) largest = std::max(largest, cohort.readouts.back().mean);
  std::vector<double> z(first_coefficient + free_factors_.size() + (knee_ ? 2 : 0));
  z[amplitude] = score_of(priors_.amplitude, largest);
  // Choose the best point of a coarse grid over the time exponent and the acceleration.
  std::vector<double> best = z;
  double highest = -HUGE_VAL;
  for (const double shape : {-2.0, -1.0, 0.0, 0.6, 1.3}) {
    for (const double speed : {-1.0, 0.0, 0.6, 1.2, 1.8}) {
      z[exponent] = shape;
      std::fill_n(z.begin() + first_coefficient, free_factors_.size(), speed);
      const double value = log_likelihood(z) - (square(shape) + square(speed)) / 2;
      if (!(value > highest)) continue;
      highest = value;
      best = z;
    }
  }
  return best;
}

}  // namespace adtbench::analysis::joint
