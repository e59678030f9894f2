#include "analysis/models/stochastic/particle.hpp"

#include <algorithm>
#include <random>

#include "analysis/data/anomalies.hpp"
#include "analysis/data/log_loss.hpp"
#include "analysis/models/stochastic/wiener.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/equivalent_time.hpp"

namespace adtbench::analysis {
namespace {

constexpr std::size_t particle_count = 1000;
constexpr double outlier_probability = 0.01;
constexpr double outlier_sd_factor = 30;
/// The standard deviation of the random walk of a unit's ln(rate), over the whole test.
constexpr double rate_walk = 0.03;

struct Prior {
  double drift = 0;
  double log_spread = 0;
  double exponent = 1;
  double sigma = 0;
  double noise = 0;
};

/// A particle is one possible history of the rate and of which readings were outliers. Given this history,
/// the level is normally distributed. So each particle holds the mean and the variance of the level instead
/// of a sample.
class ParticleFilter {
 public:
  ParticleFilter(const Path& path, const Prior& prior, std::mt19937& random)
      : prior_(prior), random_(random), time_(std::pow(path.hours.back(), prior.exponent)) {
    for (std::size_t i = 0; i < particle_count; ++i) {
      const double rate = prior.drift * std::exp(prior.log_spread * (normal_(random) - prior.log_spread / 2));
      particles_.push_back({rate, path.degradation[0], square(prior.noise)});
    }
    for (std::size_t i = 1; i < path.hours.size(); ++i)
      observe(std::pow(path.hours[i], prior.exponent) - std::pow(path.hours[i - 1], prior.exponent),
              path.degradation[i]);
  }

  /// Returns one sampled lifetime for each particle, in ascending order. The time that the Brownian path
  /// still needs to reach the threshold is approximated as log-normal.
  std::vector<double> sample_lives(double level) {
    std::vector<double> lives;
    for (const Particle& p : particles_) {
      const double distance =
          std::max(1e-9 * std::abs(level), level - p.level - std::sqrt(p.variance) * normal_(random_));
      const double deviation = std::sqrt(std::log1p(square(prior_.sigma) / (p.rate * distance)));
      const double ahead = distance / p.rate * std::exp(deviation * (normal_(random_) - deviation / 2));
      lives.push_back(std::pow(time_ + ahead, 1 / prior_.exponent));
    }
    std::ranges::sort(lives);
    return lives;
  }

 private:
  struct Particle {
    double rate = 0;
    double level = 0;
    double variance = 0;
  };

  void observe(double elapsed, double reading) {
    std::vector<double> log_weights;
    log_weights.reserve(particles_.size());
    for (Particle& p : particles_) {
      p.rate *= std::exp(rate_walk * std::sqrt(elapsed / time_) * normal_(random_));
      p.level += p.rate * elapsed;
      p.variance += square(prior_.sigma) * elapsed;
      const double normal_variance = p.variance + square(prior_.noise);
      const double outlier_variance = normal_variance * square(outlier_sd_factor);
      const double log_outlier_density =
          normal_log_density(reading - p.level, outlier_variance) + std::log(outlier_probability);
      const double odds = std::exp(normal_log_density(reading - p.level, normal_variance) +
                                   std::log1p(-outlier_probability) - log_outlier_density);
      log_weights.push_back(log_outlier_density + std::log1p(odds));
      const double gain =
          p.variance / (uniform_(random_) * (1 + odds) < 1 ? outlier_variance : normal_variance);
      p.level += gain * (reading - p.level);
      p.variance *= 1 - gain;
    }
    resample(std::move(log_weights));
  }

  /// Systematic resampling, which keeps the particles unchanged if their weights are nearly equal.
  void resample(std::vector<double> weights) {
    const double highest = std::ranges::max(weights);
    double total = 0;
    for (double& weight : weights) weight = total += std::exp(weight - highest);
    const double offset = uniform_(random_);
    std::vector<Particle> resampled;
    resampled.reserve(particle_count);
    for (std::size_t from = 0; resampled.size() < particle_count;) {
      const double position = (static_cast<double>(resampled.size()) + offset) * total / particle_count;
      while (from + 1 < particle_count && weights[from] < position) ++from;
      resampled.push_back(particles_[from]);
    }
    particles_ = std::move(resampled);
  }

  const Prior& prior_;
  std::mt19937& random_;
  std::normal_distribution<double> normal_;
  std::uniform_real_distribution<double> uniform_;
  double time_;
  std::vector<Particle> particles_;
};

/// The filter models outliers itself, so they must not increase the noise of the prior. An outlier in the
/// last reading looks like a lasting step of one unit, so such steps are removed too.
std::vector<UnitPath> without_outliers(std::vector<UnitPath> units, double failure_level) {
  const double least = least_anomaly * failure_level;
  for (const Anomaly& outlier : find_slips(units, least)) leave_out(units, outlier);
  for (const Anomaly& breakaway : find_breakaways(units, least)) leave_out(units, breakaway);
  return units;
}

Prior prior_of(const Summary& population, const FitOptions& options) {
  const auto value = [&](const std::string& name) {
    return population.parameters.contains(name) ? population.parameters.at(name).value : 0;
  };
  // The spread between the units has a lower limit, because its estimate is uncertain. If the prior were too
  // narrow, a unit's own readings could never override it.
  const double spread = population.parameters.contains("drift_spread")
                            ? std::max(0.03, value("drift_spread") / value("drift"))
                            : 0.3;
  return {value("drift"), std::sqrt(std::log1p(square(spread))), value("time_exponent"), value("sigma"),
          std::hypot(value("noise"), value("bench_noise"), 1e-4 * options.failure_level)};
}

double log_half_width(const Estimate& life) {
  return std::log(life.interval->upper / life.interval->lower) / 2;
}

Estimate from_log_scale(double log_hours, double half_width) {
  return {std::exp(log_hours), Interval{std::exp(log_hours - half_width), std::exp(log_hours + half_width)}};
}

}  // namespace

Summary fit_particle(const std::vector<UnitPath>& units, const FitOptions& options) {
  const std::vector<UnitPath> losses = in_log_loss(units, options.scale);
  const FitOptions logarithmic = in_log_loss(options);
  const std::vector<UnitPath> typical = without_outliers(losses, options.failure_level);
  Summary summary = fit_wiener_mixed(typical, logarithmic);
  const Summary curved = fit_wiener_mixed_power(typical, logarithmic);
  constexpr double clearly_better = 4;
  if (curved.usable() && (!summary.usable() || *curved.aic < *summary.aic - clearly_better)) summary = curved;
  summary.parameters.try_emplace("time_exponent", Estimate{1});
  restore_forecasts(summary, options.scale);
  summary.method = "particle filter, with a prior by maximum likelihood";
  summary.log_likelihood = summary.aic = std::nullopt;
  if (!summary.usable()) return summary;

  const Prior prior = prior_of(summary, logarithmic);
  const Lifetimes wiener_lives = *summary.life_hours;
  const bool accelerated = summary.acceleration.activation_energy_ev != 0 ||
                           summary.acceleration.current_exponent != 0 ||
                           summary.acceleration.humidity_exponent != 0;
  std::mt19937 random(1);
  std::vector<double> log_lives;
  std::vector<double> variances;
  for (const Path& path : aged_paths(losses, options.condition, summary.acceleration)) {
    std::vector<double> lives = ParticleFilter(path, prior, random).sample_lives(logarithmic.failure_level);
    UnitLife& unit = summary.unit_lives.emplace_back(observed_life(path, logarithmic.failure_level));
    // A single reading past the threshold may be an outlier. So a unit counts as failed only if its last
    // reading is past the threshold.
    if (unit.life_hours && path.degradation.back() >= logarithmic.failure_level) {
      lives = {unit.life_hours->value};
    } else {
      unit.failed_between.reset();
      unit.life_hours = {lives[particle_count / 2],
                         Interval{lives[particle_count / 40], lives[particle_count * 39 / 40]}};
      widen(unit.life_hours, log_half_width(*wiener_lives.b50) *
                                 (accelerated ? 1 : 1 - unit.age_hours / unit.life_hours->value));
      if (!accelerated)
        unit.life_hours->interval->lower = std::max(unit.age_hours, unit.life_hours->interval->lower);
    }
    for (double& life : lives) life = std::log(life);
    log_lives.push_back(mean_of(lives));
    variances.push_back(variance_of(lives));
  }
  const double centre = mean_of(log_lives);
  const double deviation = std::sqrt(variance_of(log_lives) + mean_of(variances) + 1e-12);
  const double degrees_of_freedom = std::max(1.0, static_cast<double>(log_lives.size()) - 1);
  const double spread_half_width =
      t_95(degrees_of_freedom) * z_b10 * deviation / std::sqrt(2 * degrees_of_freedom);
  summary.life_hours = {from_log_scale(centre - z_b10 * deviation,
                                       std::hypot(log_half_width(*wiener_lives.b50), spread_half_width)),
                        from_log_scale(centre, log_half_width(*wiener_lives.b50))};
  if (wiener_lives.mean)
    summary.life_hours->mean =
        from_log_scale(centre + square(deviation) / 2, log_half_width(*wiener_lives.mean));
  summary.failure_probability = [=](double hours) {
    return normal_cdf((std::log(hours) - centre) / deviation);
  };
  return summary;
}

}  // namespace adtbench::analysis
