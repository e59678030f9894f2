#include "analysis/models/joint/unit_scatter.hpp"

#include <algorithm>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis::joint {
namespace {

/// The noise variance is at least this large, even for readings that are calculated or that are rounded to
/// the same value.
constexpr double min_noise_variance = 1e-10;

/// The regression of each unit's distance from the mean on the ageing, for fixed ratios of the variances.
struct Regression {
  /// Adds the units of one group. `offset` and `walk` are variances, relative to the variance of the noise. A
  /// Kalman filter tracks the offset and the random walk of each unit. Its gains are the same for all units
  /// of a group.
  void add(const CohortTable& cohort, const std::vector<double>& ageing, double min_rate, double offset,
           double walk) {
    struct Step {
      double gain;
      double weight;
      double regressor;
      double log_determinant;
      double squares;
    };
    std::vector<Step> steps(ageing.size());
    double variance = 1 + offset;
    double regressor = 0;
    for (std::size_t j = 1; j < steps.size(); ++j) {
      const double hours = cohort.readouts[j].hours - cohort.readouts[j - 1].hours;
      variance += walk * (std::max(0.0, ageing[j] - ageing[j - 1]) + min_rate * hours);
      const double weight = 1 / (variance + 1);
      const double innovation = ageing[j] - regressor;
      steps[j] = {variance * weight, weight, innovation, steps[j - 1].log_determinant - std::log(weight),
                  steps[j - 1].squares + weight * innovation * innovation};
      regressor += steps[j].gain * innovation;
      variance *= weight;
    }
    const auto count = static_cast<double>(cohort.units.size());
    // The mean was calculated from the same units, so the residuals have lost one degree of freedom.
    const double correction = std::sqrt(count / (count - 1));
    for (const std::vector<double>& unit : cohort.units) {
      double level = 0;
      double own_squares = 0;
      double products = 0;
      std::size_t j = 1;
      for (; j < steps.size() && !std::isnan(unit[j] - unit[0]); ++j) {
        const double innovation = correction * (unit[j] - cohort.readouts[j].mean) - level;
        level += steps[j].gain * innovation;
        own_squares += steps[j].weight * innovation * innovation;
        products += steps[j].weight * innovation * steps[j].regressor;
      }
      const Step& last = steps[j - 1];
      if (!(last.squares > 1e-24)) continue;
      residual_squares += own_squares - products * products / last.squares;
      log_determinant += last.log_determinant + std::log(last.squares);
      degrees += static_cast<double>(j) - 2;
      amplitudes.push_back({1 + products / last.squares, 1 / last.squares});
    }
  }

  [[nodiscard]] double noise_variance() const {
    return std::max(min_noise_variance, residual_squares / std::max(1.0, degrees));
  }
  [[nodiscard]] double log_likelihood() const {
    return -(log_determinant + degrees * std::log(noise_variance())) / 2;
  }

  double residual_squares = 0;
  double log_determinant = 0;
  double degrees = 0;
  std::vector<UnitScatter::Amplitude> amplitudes;
};

/// Estimates the variance of the true amplitudes by the weighted method of moments of DerSimonian and Laird.
/// The prior value `typical` has the weight of two units.
double moment_variance(const std::vector<UnitScatter::Amplitude>& amplitudes, double typical) {
  double variance = typical;
  for (int pass = 0; pass < 5; ++pass) {
    double weights = 2 / square(variance);
    double sum = weights * std::min(typical, 4 * variance);
    for (const auto& [value, error] : amplitudes) {
      weights += 1 / square(variance + error);
      sum += (square(value - 1) - error) / square(variance + error);
    }
    variance = std::clamp(sum / weights, variance / 10, 4.0);
  }
  return variance;
}

/// A family of distributions of the amplitude. The amplitude is exp(skew σ z), shifted and scaled, for a
/// standard normal z. It becomes normal as the skew approaches 0. A fraction `weak_share` of the units ages
/// `weak_factor` times as fast.
struct Family {
  /// A skew of 0 gives a normal distribution, and 1 gives a log-normal distribution.
  double skew;
  /// This is added to the product skew σ.
  double extra_skew;
  double weak_share;
  double weak_factor;
  double prior;
};

constexpr std::array families = {Family{0.01, 0, 0, 1, 0.15},   Family{1, 0, 0, 1, 0.55},
                                 Family{1, 0.4, 0, 1, 0.2},     Family{1, 0, 0.07, 2, 0.025},
                                 Family{1, 0, 0.18, 2, 0.025},  Family{1, 0, 0.07, 3.3, 0.025},
                                 Family{1, 0, 0.18, 3.3, 0.025}};

/// One distribution of the amplitude. It is represented as a mixture of narrow normal distributions, so that
/// it can be convolved with the error of a unit's estimate.
class Population {
 public:
  Population(const Family& family, double sigma)
      : family_(family),
        skew_(family.skew * sigma + family.extra_skew),
        deviation_(std::sqrt(std::expm1(square(sigma)) / std::expm1(square(skew_)))) {
    constexpr double width = 0.4;
    constexpr double spacing = 0.7;
    for (const bool weak : {false, true}) {
      const double share = weak ? family.weak_share : 1 - family.weak_share;
      for (int k = -4; share > 0 && k <= 4; ++k) {
        const double z = k * spacing * std::sqrt(1 - square(width));
        const double slope = (amplitude(z + width, weak) - amplitude(z - width, weak)) / 2;
        nodes_.push_back({amplitude(z, weak), square(slope), share * std::exp(-square(k * spacing) / 2)});
      }
    }
  }

  [[nodiscard]] double density(const UnitScatter::Amplitude& estimate) const {
    double sum = 1e-6 / std::sqrt(1 + estimate.variance);  // This floor limits the influence of one unit.
    for (const Node& node : nodes_) {
      const double variance = node.variance + estimate.variance;
      const double distance = square(estimate.value - node.value) / variance;
      if (distance < 36) sum += node.weight * std::exp(-distance / 2) / std::sqrt(variance);
    }
    return sum;
  }

  [[nodiscard]] AmplitudeQuantiles quantiles() const {
    AmplitudeQuantiles result{};
    std::vector<std::pair<double, double>> points;
    for (int k = -60; family_.weak_share > 0 && k <= 60; ++k) {
      const double weight = std::exp(-square(k / 15.0) / 2) / (15 * std::sqrt(2 * std::numbers::pi));
      points.emplace_back(amplitude(k / 15.0, false), weight * (1 - family_.weak_share));
      points.emplace_back(amplitude(k / 15.0, true), weight * family_.weak_share);
    }
    std::ranges::sort(points);
    for (std::size_t i = 0; i < result.size(); ++i) {
      const double value = points.empty() ? amplitude(-life_scores[i], false)
                                          : weighted_quantile(points, normal_cdf(-life_scores[i]));
      result[i] = std::max(value, 0.1);
    }
    return result;
  }

 private:
  struct Node {
    double value;
    double variance;
    double weight;
  };

  [[nodiscard]] double amplitude(double z, bool weak) const {
    return (1 + deviation_ * std::expm1(skew_ * z - square(skew_) / 2)) * (weak ? family_.weak_factor : 1) /
           (1 + family_.weak_share * (family_.weak_factor - 1));
  }

  Family family_;
  double skew_;
  double deviation_;
  std::vector<Node> nodes_;
};

}  // namespace

UnitScatter::UnitScatter(const TestTable& table, const std::vector<std::vector<double>>& ageing) {
  double largest = 1e-12;
  for (const std::vector<double>& each : ageing) largest = std::max(largest, std::ranges::max(each));
  // A unit's random walk also continues slowly while its group does not age.
  const double min_rate = 0.1 * largest / table.test_hours;
  const auto regression = [&](double offset, double walk) {
    Regression result;
    for (std::size_t c = 0; c < table.cohorts.size(); ++c) {
      if (table.cohorts[c].units.size() > 1)
        result.add(table.cohorts[c], ageing[c], min_rate, offset, walk / largest);
    }
    return result;
  };
  std::vector<Regression> fits;
  std::vector<std::pair<double, double>> ratios;
  std::vector<double> log_weights;
  for (const double offset : {0.0, 2.0, 20.0}) {
    for (const double walk : {0.0, 1.0, 3.0, 8.0, 20.0, 50.0, 150.0, 1000.0}) {
      log_weights.push_back(fits.emplace_back(regression(offset, walk)).log_likelihood());
      ratios.emplace_back(offset, walk / largest);
    }
  }
  if (fits[0].amplitudes.empty()) return;
  const std::vector<double> weights = shares_from_logs(log_weights);
  amplitudes.assign(fits[0].amplitudes.size(), {0, 0});
  for (std::size_t k = 0; k < fits.size(); ++k) {
    const double noise = weights[k] * fits[k].noise_variance();
    noise_variance += noise;
    offset_variance += noise * ratios[k].first;
    walk_variance += noise * ratios[k].second;
    for (std::size_t i = 0; i < std::min(amplitudes.size(), fits[k].amplitudes.size()); ++i) {
      amplitudes[i].value += weights[k] * fits[k].amplitudes[i].value;
      amplitudes[i].variance += noise * fits[k].amplitudes[i].variance;
    }
  }
  amplitude_variance = moment_variance(amplitudes, amplitude_variance);
}

Populations::Populations(const UnitScatter& scatter) {
  constexpr double typical_sigma = 0.2;
  constexpr int sigmas = 15;
  // The grid of σ is finer when there are more units. A family with weak units needs a smaller σ for the same
  // total variance.
  double information = 0.7;
  for (const UnitScatter::Amplitude& unit : scatter.amplitudes)
    information += square(scatter.amplitude_variance / (scatter.amplitude_variance + unit.variance));
  const double centre = std::sqrt(std::log1p(scatter.amplitude_variance));
  std::vector<Population> all;
  std::vector<double> log_weights;
  for (const Family& family : families) {
    const bool weak = family.weak_share > 0;
    const double step = weak ? 0.3 : 0.45 / std::sqrt(information);
    for (int k = weak ? -6 : -sigmas / 2; k <= (weak ? 0 : sigmas / 2); ++k) {
      const double sigma = std::min(1.5, centre * std::exp(k * step));
      double log_weight = std::log(family.prior * step) - square(std::log(sigma / typical_sigma)) / 2;
      all.emplace_back(family, sigma);
      for (const UnitScatter::Amplitude& unit : scatter.amplitudes)
        log_weight += std::log(all.back().density(unit));
      log_weights.push_back(log_weight);
    }
  }
  const std::vector<double> weights = shares_from_logs(log_weights);
  std::vector<std::pair<AmplitudeQuantiles, double>> likely;
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (weights[k] > 1e-4) likely.emplace_back(all[k].quantiles(), weights[k]);
  }
  std::ranges::stable_sort(likely, {}, [](const auto& each) { return each.first[b10_score]; });
  for (const auto& [quantiles, weight] : likely) {
    quantiles_.push_back(quantiles);
    cumulative_.push_back(weight + (cumulative_.empty() ? 0 : cumulative_.back()));
  }
}

const AmplitudeQuantiles& Populations::at(double probability) const {
  return quantiles_.at(std::lower_bound(cumulative_.begin(), cumulative_.end() - 1, probability) -
                       cumulative_.begin());
}

}  // namespace adtbench::analysis::joint
